mod resample;
mod score;
