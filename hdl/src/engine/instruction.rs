//! The engine's instructions.
//!
//! ```text
//! 23    21 20      17  16     15       14     13                 0
//! | class | modifier | step | indexed | local | address or value |
//! ```
//!
//! `local` adds the base register to the address's page. `indexed` adds the index register to its
//! low byte, which wraps, so that a page is a ring. `step` then increments the index. Without
//! `indexed`, `step` makes the operand a value, or with `local` a port.

pub const BITS: usize = 24;
pub const VALUE_BITS: usize = 14;
pub const PROGRAM_BITS: usize = 12;
pub const ADDRESS_BITS: usize = 15;
pub const PORT_BITS: usize = 4;
pub const PAGE: usize = 256;
/// How deep calls can nest.
pub const STACK: usize = 4;

pub const LOCAL: u32 = 1 << 14;
pub const INDEXED: u32 = 1 << 15;
pub const STEP: u32 = 1 << 16;
pub const MODIFIER_SHIFT: u32 = 17;
pub const CLASS_SHIFT: u32 = 21;

#[derive(Clone, Copy)]
pub enum Class {
    /// Adds the operand, scaled, to the accumulator. The modifier is a [`Scale`] and two flags.
    Add = 0,
    /// The same, of the operand's bits that are set in the factor register.
    AddMasked = 1,
    /// Copies the operand to a [`Register`].
    Load = 2,
    /// Writes the accumulator, through a [`Narrowing`], to the operand.
    Store = 3,
    /// A [`Branch`] to the address.
    Branch = 4,
}

/// Clears the accumulator first.
pub const CLEAR: u32 = 4;
pub const NEGATE: u32 = 8;

#[derive(Clone, Copy)]
pub enum Scale {
    One = 0,
    Shift12 = 1,
    Shift28 = 2,
    Factor = 3,
}

/// One bit each.
#[derive(Clone, Copy)]
pub enum Register {
    Factor = 1,
    /// The operand's low byte.
    Index = 2,
    /// The operand's low byte, and the page above it as the base.
    Pointer = 2 | 4,
    /// The operand's low byte; 0 is 256.
    Count = 8,
}

/// All but the last saturate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Narrowing {
    Shift0 = 0,
    Shift12 = 1,
    Shift28 = 2,
    Wrap = 3,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branch {
    Always = 0,
    Call = 1,
    Return = 2,
    /// Decrements the count, and branches unless that leaves 0.
    Loop = 3,
    Negative = 4,
    NotNegative = 5,
    Zero = 6,
    NotZero = 7,
}

pub fn encode(class: Class, modifier: u32, operand: u32) -> u32 {
    (class as u32) << CLASS_SHIFT | modifier << MODIFIER_SHIFT | operand
}

pub struct Program {
    pub instructions: Vec<u32>,
    pub memory_words: usize,
}
