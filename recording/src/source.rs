//! Opens an input file, and tells its format by its first bytes.

use crate::edf;
use crate::ending::has_ending;
use crate::error::{Outcome, refuse};
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

pub(crate) enum Source {
    Edf(File),
    Text(Box<dyn Read>),
}

impl Source {
    pub fn open(path: &Path) -> Outcome<Self> {
        if path.is_dir() {
            refuse!("this is a folder, and a file is needed");
        }
        let mut file = File::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(256).read_to_end(&mut head)?;
        if head.is_empty() {
            refuse!("the file is empty");
        }
        refuse_foreign(&head, path)?;
        if !edf::is_header(&head) && !has_ending(path, &["edf", "bdf"]) {
            return Ok(Self::Text(Box::new(std::io::Cursor::new(head).chain(file))));
        }
        if !file.metadata()?.is_file() {
            // A pipe can be read only once, and EDF is read out of order.
            let mut copy = tempfile::tempfile()?;
            std::io::copy(&mut head.chain(file), &mut copy)?;
            file = copy;
        }
        file.rewind()?;
        Ok(Self::Edf(file))
    }
}

fn refuse_foreign(head: &[u8], path: &Path) -> Outcome<()> {
    const EXPORT: &str = "export it as EDF or text";
    const FOREIGN: [(&[u8], &str, &str); 10] = [
        (b"\x1f\x8b", "a gzip archive", "unpack it first"),
        (
            b"PK\x03\x04",
            "a zip archive or a spreadsheet",
            "unpack it, or save the sheet as CSV",
        ),
        (b"\xd0\xcf\x11\xe0", "an Excel file", "save it as CSV"),
        (b"MATLAB", "a MATLAB or EEGLAB file", EXPORT),
        (b"\x89HDF", "an HDF5 file", EXPORT),
        (b"\x93NUMPY", "a NumPy file", EXPORT),
        (b"GDF ", "a GDF file", EXPORT),
        (b"Brain Vision", "a BrainVision file", EXPORT),
        (b"BrainVision", "a BrainVision file", EXPORT),
        (
            b"version https://git-lfs",
            "a Git LFS pointer",
            "fetch the data with `git lfs pull`",
        ),
    ];
    if let Some((_, kind, fix)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        refuse!("this is {kind}; {fix}");
    }
    if has_ending(path, &["fif"]) {
        refuse!("this is an MNE file; {EXPORT}");
    }
    Ok(())
}
