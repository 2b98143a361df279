//! Pins and clocks of the boards that spindle runs on.
