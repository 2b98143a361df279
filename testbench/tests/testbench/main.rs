//! The gateware against the model, a module a topic.

mod equivalence;
mod learned;
mod rig;
mod stimuli;
