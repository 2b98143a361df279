//! Eigenvectors, for MUSIC and for principal components.

use nalgebra::DMatrix;

/// The unit eigenvectors of a symmetric matrix, from the largest eigenvalue to the smallest.
pub(crate) fn eigenvectors(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let eigen = DMatrix::from_fn(size, size, entry).symmetric_eigen();
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let vector = |index| {
        let column = eigen.eigenvectors.column(index);
        // The sign is free. Fixing it keeps a trained network independent of the solver.
        let sign = column[column.iamax()].signum();
        column.iter().map(|value| value * sign).collect()
    };
    order.into_iter().map(vector).collect()
}
