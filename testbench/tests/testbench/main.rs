//! The gateware against the model, a module a topic.

mod equivalence;
mod rig;
mod stimuli;
