//! The `spindle` command as a user runs it, a module a topic.

mod boards;
mod build;
mod check;
mod cohort;
mod demo;
mod detect;
mod gateware;
mod info;
mod library;
mod listen;
mod marks;
mod methods;
mod odd_files;
mod pipes;
mod release;
mod release_api;
mod release_library;
mod report;
mod rests;
mod score;
mod screen;
mod session;
mod slow_waves;
mod support;
mod train;
mod verify;
