//! Lab Streaming Layer: an amplifier's stream as a session's source, and its events as markers.

mod amplifier;
mod channels;
mod connection;
mod library;
mod markers;
mod streams;
mod timeline;

pub(super) use amplifier::Amplifier;
pub(super) use channels::Channels;
pub(super) use connection::Connection;
pub(super) use markers::Markers;
