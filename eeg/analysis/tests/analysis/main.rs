mod blocks;
mod detect;
mod dreams;
mod hum;
mod measures;
mod resample;
mod score;
mod support;
