//! The `spindle` command as a user runs it, a module a topic.

mod boards;
mod build;
mod cohort;
mod detect;
mod info;
mod listen;
mod methods;
mod odd_files;
mod release;
mod release_api;
mod report;
mod score;
mod screen;
mod support;
mod train;
mod verify;
