//! The review page of spindle.
