//! Parses the Verilog expressions that RustHDL emits, and prints them with explicit operand widths.
//!
//! RustHDL gives each literal 32 or 64 bits, and relies on Verilog to widen the other operands.
//! Here a literal gets the width of its context, and a narrow operand is explicitly zero-extended.

use std::collections::HashMap;
use std::iter::Peekable;

/// The width of each signal and constant of a module.
pub type Widths<'a> = HashMap<&'a str, u32>;

/// Verilog's binary operators, from the lowest precedence to the highest.
const PRECEDENCE: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*"],
];

enum Expression<'a> {
    /// A value, and its minimum width in bits.
    Literal(u128, u32),
    /// A signal or a part-select, and its width if known.
    Operand(String, Option<u32>),
    Group(Box<Self>),
    Unary(&'a str, Box<Self>),
    Binary(Box<Self>, &'a str, Box<Self>),
}
use Expression::{Binary, Group, Literal, Operand, Unary};

/// Rewrites an expression whose result has `width` bits. Returns `None` for unsupported syntax.
pub fn sized(text: &str, width: u32, widths: &Widths) -> Option<String> {
    let tokens = &mut tokens(text).into_iter().peekable();
    let expression = binary(tokens, 0, widths)?;
    let width = width.max(expression.width());
    tokens.next().is_none().then(|| expression.at(width))
}

pub fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$'".contains(c)
}

fn tokens(mut text: &str) -> Vec<&str> {
    const PAIRS: [&str; 9] = ["||", "&&", "==", "!=", "<=", ">=", "<<", ">>", "+:"];
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = match text.find(|c| !is_in_word(c)).unwrap_or(text.len()) {
            0 if PAIRS.iter().any(|pair| text.starts_with(pair)) => 2,
            0 => first.len_utf8(),
            word => word,
        };
        tokens.push(&text[..length]);
        text = text[length..].trim_start();
    }
    tokens
}

type Tokens<'a> = Peekable<std::vec::IntoIter<&'a str>>;

fn binary<'a>(tokens: &mut Tokens<'a>, level: usize, widths: &Widths) -> Option<Expression<'a>> {
    let Some(operators) = PRECEDENCE.get(level) else {
        return primary(tokens, widths);
    };
    let mut left = binary(tokens, level + 1, widths)?;
    while let Some(operator) = tokens.next_if(|token| operators.contains(token)) {
        let right = binary(tokens, level + 1, widths)?;
        left = Binary(left.into(), operator, right.into());
    }
    Some(left)
}

fn primary<'a>(tokens: &mut Tokens<'a>, widths: &Widths) -> Option<Expression<'a>> {
    match tokens.next()? {
        operator @ ("~" | "-" | "&" | "|" | "^") => {
            Some(Unary(operator, primary(tokens, widths)?.into()))
        }
        "(" => {
            let inner = binary(tokens, 0, widths)?;
            tokens.next_if_eq(&")")?;
            Some(match inner {
                Binary(..) | Unary(..) => Group(inner.into()),
                single => single,
            })
        }
        word if word.starts_with(|c: char| c.is_ascii_digit()) => literal(word),
        name if name.starts_with(is_in_word) => match tokens.next_if_eq(&"[") {
            Some(_) => select(name, tokens, widths),
            None => Some(Operand(name.into(), widths.get(name).copied())),
        },
        _ => None,
    }
}

/// Parses a literal, ignoring its declared width. A cast's mask still keeps its width, since it is
/// all ones.
fn literal<'a>(word: &str) -> Option<Expression<'a>> {
    let value = match word.split_once('\'').map(|parts| parts.1.split_at(1)) {
        None => word.parse().ok()?,
        Some(("h", digits)) => u128::from_str_radix(digits, 16).ok()?,
        Some(("b", digits)) => u128::from_str_radix(digits, 2).ok()?,
        Some(_) => return None,
    };
    Some(Literal(value, (u128::BITS - value.leading_zeros()).max(1)))
}

fn select<'a>(name: &str, tokens: &mut Tokens<'a>, widths: &Widths) -> Option<Expression<'a>> {
    let first = binary(tokens, 0, widths)?;
    let count = match tokens.next_if_eq(&"+:").map(|_| primary(tokens, widths)) {
        Some(Some(Literal(count, _))) => count,
        Some(_) => return None,
        None => 1,
    };
    tokens.next_if_eq(&"]")?;
    let bits = match (&first, count) {
        (_, 1) => first.place(),
        (Literal(first, _), _) => format!("{}:{first}", first + count - 1),
        _ => format!("{} +: {count}", first.place()),
    };
    Some(Operand(format!("{name}[{bits}]"), Some(count as u32)))
}

fn gives_a_bit(operator: &str) -> bool {
    ["||", "&&", "==", "!=", "<", "<=", ">", ">="].contains(&operator)
}

impl Expression<'_> {
    /// The expression's self-determined width.
    fn width(&self) -> u32 {
        match self {
            Literal(_, width) => *width,
            Operand(_, width) => width.unwrap_or(1),
            Group(inner) | Unary("~" | "-", inner) | Binary(inner, "<<" | ">>", _) => inner.width(),
            Unary(..) => 1,
            Binary(_, operator, _) if gives_a_bit(operator) => 1,
            Binary(left, _, right) => left.width().max(right.width()),
        }
    }

    /// The expression's text as a bit index or shift amount, where a literal needs no width.
    fn place(&self) -> String {
        match self {
            Literal(value, _) => value.to_string(),
            _ => self.at(self.width()),
        }
    }

    /// The expression's text, with its operands sized for a result of `width` bits.
    fn at(&self, width: u32) -> String {
        let widened = |text: String, own: u32| match width - own {
            0 => text,
            zeros => format!("{{{zeros}'d0, {text}}}"),
        };
        match self {
            Literal(value @ ..100, _) => format!("{width}'d{value}"),
            Literal(value, _) => format!("{width}'h{value:x}"),
            Operand(text, own) => widened(text.clone(), own.unwrap_or(width)),
            Group(inner) => match &**inner {
                // RustHDL emits a cast as an all-ones mask, which is redundant at this width.
                Binary(value, "&", mask) if mask.is_all_ones(width) => match **value {
                    Binary(..) => format!("({})", value.at(width)),
                    _ => value.at(width),
                },
                _ => format!("({})", inner.at(width)),
            },
            Unary(operator @ ("~" | "-"), inner) => format!("{operator}{}", inner.at(width)),
            Unary(operator, inner) => widened(format!("{operator}{}", inner.at(inner.width())), 1),
            Binary(left, operator @ ("<<" | ">>"), right) => {
                format!("{} {operator} {}", left.at(width), right.place())
            }
            Binary(left, operator, right) if gives_a_bit(operator) => {
                let both = left.width().max(right.width());
                widened(
                    format!("{} {operator} {}", left.at(both), right.at(both)),
                    1,
                )
            }
            Binary(left, operator, right) => {
                format!("{} {operator} {}", left.at(width), right.at(width))
            }
        }
    }

    fn is_all_ones(&self, width: u32) -> bool {
        matches!(*self, Literal(value, bits) if bits == width && value.count_ones() == width)
    }
}
