//! Published offline sleep-spindle methods, in floating point.
