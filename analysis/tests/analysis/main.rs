mod blocks;
mod detect;
mod dreams;
mod measures;
mod resample;
mod score;
mod support;
