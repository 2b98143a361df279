//! A sleep-spindle detector for a small FPGA and, bit for bit the same, a laptop.
