//! The `spindle` command as a user runs it, a module a topic.

mod cohort;
mod detect;
mod info;
mod methods;
mod odd_files;
mod report;
mod score;
mod screen;
mod support;
mod train;
