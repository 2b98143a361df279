//! From a recording to measured and scored events for spindle.
