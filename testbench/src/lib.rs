//! Simulators and the virtual board for spindle's gateware.
