mod parameters;
mod rules;
mod screen;
mod signal;
mod streaming;
