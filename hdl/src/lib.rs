//! The spindle detector's gateware, in RustHDL.
