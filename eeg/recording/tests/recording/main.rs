//! Files in and out, a module a topic. Each test makes its own files, but for those in `real`.

mod arrays;
mod brainvision;
mod channels;
mod cohort;
mod edf;
mod headsets;
mod hypnogram;
mod live;
mod marks;
mod mutation;
mod nights;
mod output;
mod real;
mod support;
mod text;
mod timed;
