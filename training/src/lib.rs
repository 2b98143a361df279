//! Fits the weights of spindle's learned detector.
