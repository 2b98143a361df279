//! The gateware against the model, a module a topic.

mod blocks;
mod core;
mod equivalence;
mod formal;
mod learned;
mod live;
mod netlist;
mod protocol;
mod rig;
