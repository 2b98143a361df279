//! The inner loops of sample conversion, using the widest SIMD that the processor has. Each appends
//! to `out` or adds to `sums`, and gives the same bits on every processor.

use multiversion::multiversion;

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn int16(bytes: &[u8], out: &mut Vec<i32>) {
    append(bytes.as_chunks().0, out, |pair| {
        i16::from_le_bytes(pair).into()
    });
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn int24(bytes: &[u8], out: &mut Vec<i32>) {
    append(bytes.as_chunks().0, out, |[a, b, c]| {
        i32::from_le_bytes([0, a, b, c]) >> 8
    });
}

pub(crate) fn int32(bytes: &[u8], out: &mut Vec<i32>) {
    append(bytes.as_chunks().0, out, i32::from_le_bytes);
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn float32(bytes: &[u8], out: &mut Vec<f64>) {
    append(bytes.as_chunks().0, out, |four| {
        f32::from_le_bytes(four).into()
    });
}

/// Appends the `N` bytes at `offset` in each of the equal `frames`.
pub(crate) fn pick<const N: usize>(frames: &[u8], frame: usize, offset: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + frames.len() / frame * N, 0);
    for (to, from) in out[start..]
        .as_chunks_mut::<N>()
        .0
        .iter_mut()
        .zip(frames.chunks_exact(frame))
    {
        to.copy_from_slice(&from[offset..offset + N]);
    }
}

pub(crate) fn float64(bytes: &[u8], out: &mut Vec<f64>) {
    append(bytes.as_chunks().0, out, f64::from_le_bytes);
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn scale(counts: &[i32], gain: f64, bias: f64, out: &mut Vec<f64>) {
    append(counts, out, |count| f64::from(count) * gain + bias);
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn multiply(values: &[f64], gain: f64, out: &mut Vec<f64>) {
    append(values, out, |value| value * gain);
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn add_counts(counts: &[i32], gain: f64, bias: f64, sums: &mut [f64]) {
    for (sum, &count) in sums.iter_mut().zip(counts) {
        *sum += f64::from(count) * gain + bias;
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn add_values(values: &[f64], gain: f64, sums: &mut [f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * gain;
    }
}

#[inline(always)]
fn append<T: Copy, U>(items: &[T], out: &mut Vec<U>, convert: impl Fn(T) -> U) {
    out.extend(items.iter().map(|&item| convert(item)));
}
