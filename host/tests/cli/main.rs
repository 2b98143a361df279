//! The `spindle` command as a user runs it, a module a topic.

mod cohort;
mod detect;
mod methods;
mod odd_files;
mod score;
mod support;
