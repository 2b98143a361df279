//! The `spindle` command as a user runs it, a module a topic.

mod support;
