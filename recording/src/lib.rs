//! Sleep recordings, hypnograms and event files for spindle.
