//! Reads a NumPy array without copying it.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// A borrowed array. It keeps the array alive, and stops NumPy from resizing it.
pub struct Array(PyBuffer<f64>);

impl Array {
    pub fn new(object: &Bound<PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::get(object)?;
        match buffer.is_c_contiguous() {
            true => Ok(Self(buffer)),
            false => Err(PyValueError::new_err("the samples must be contiguous")),
        }
    }
}

impl AsRef<[f64]> for Array {
    fn as_ref(&self) -> &[f64] {
        match self.0.item_count() {
            0 => &[],
            // SAFETY: `PyBuffer` has checked the type and the alignment, `new` that the items follow
            // each other, and they stay for as long as the buffer does. As with any call that
            // releases the GIL, the caller must not write to them from another thread meanwhile.
            count => unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), count) },
        }
    }
}
