//! What the reader of a hypnogram is given, and what it gives back.

use super::stage::{Coding, Stage};
use chrono::NaiveDateTime;
use std::path::Path;

/// What a hypnogram may not say about itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct HypnogramOptions {
    /// Seconds that a line of a plain list lasts. Otherwise as the file says, or 30.
    pub epoch: Option<f64>,
    pub coding: Option<Coding>,
}

pub(super) struct Request<'a> {
    pub path: &'a Path,
    pub options: HypnogramOptions,
    pub duration: Option<f64>,
    pub start: Option<NaiveDateTime>,
}

/// A file's stages as it gives them, with the length of an epoch.
pub(super) enum Scoring {
    Epochs(Vec<Stage>, f64),
    /// Onset, duration (0 if not given) and stage.
    Timed(Vec<(f64, f64, Stage)>, f64),
}
