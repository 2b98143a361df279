//! The bit-accurate fixed-point sleep-spindle detector.
