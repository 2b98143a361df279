//! Text in whatever encoding a program saved it.

use crate::error::{InFile, Outcome, Result, refuse};
use crate::limits;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

/// UTF-8 if the bytes are valid as that, else Latin-1 as Windows extends it.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Drops a byte-order mark and turns UTF-16, with or without one, into UTF-8.
pub fn transcoded(mut source: Box<dyn Read>) -> Outcome<Box<dyn Read>> {
    let mut head = Vec::new();
    source.by_ref().take(256).read_to_end(&mut head)?;
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        refuse!("the file is encoded in UTF-32; save it as UTF-8");
    }
    let zeros = |from| {
        head.iter()
            .skip(from)
            .step_by(2)
            .filter(|&&b| b == 0)
            .count()
    };
    let unmarked = match (zeros(0), zeros(1)) {
        (0, odd) if odd > head.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > head.len() / 4 => Some(UTF_16BE),
        _ => None,
    };
    let marked = head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff");
    if unmarked.is_none() && !marked && head.iter().any(|&byte| byte < 9) {
        refuse!("the file is neither text nor EDF or BDF; export it as one of those");
    }
    let mut builder = DecodeReaderBytesBuilder::new();
    builder
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true);
    Ok(Box::new(builder.build(Cursor::new(head).chain(source))))
}

/// All of a small text file, with LF at the end of each line.
pub fn read_all(source: Box<dyn Read>) -> Outcome<String> {
    let mut bytes = Vec::new();
    let limit = limits::NOTES_BYTES as u64;
    if transcoded(source)?
        .take(limit + 1)
        .read_to_end(&mut bytes)? as u64
        > limit
    {
        refuse!("the file exceeds the limit of 64 MB for a hypnogram or marks; is it a recording?");
    }
    let text = decode(&bytes).replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.replace('\r', "\n"))
}

/// The first few kilobytes of a text file.
pub fn first_text(source: Box<dyn Read>) -> Outcome<String> {
    read_all(Box::new(source.take(16 << 10)))
}

/// All of a small text file, in whatever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String> {
    let file = File::open(path).in_file(path)?;
    read_all(Box::new(file)).in_file(path)
}
