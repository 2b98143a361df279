//! The state of a stage, as a list of words. The fast path moves them into and out of its lanes,
//! and compares them where two stretches join.

use super::value::Value;

pub(crate) trait State<W> {
    fn list<'a>(&'a mut self, words: &mut Vec<&'a mut W>);

    fn words(&mut self) -> Vec<&mut W> {
        let mut words = Vec::with_capacity(size_of_val(self) / size_of::<W>());
        self.list(&mut words);
        words
    }
}

/// Implements [`State`] for a stage. It does not compile unless every field is named.
macro_rules! state {
    ($stage:ident: $($field:ident),+) => {
        impl<W: $crate::arithmetic::Word> $crate::arithmetic::State<W> for $stage<W> {
            fn list<'a>(&'a mut self, words: &mut Vec<&'a mut W>) {
                let Self { $($field),+ } = self;
                $($crate::arithmetic::State::list($field, words);)+
            }
        }
    };
}
pub(crate) use state;

impl<W, F> State<W> for Value<W, F> {
    fn list<'a>(&'a mut self, words: &mut Vec<&'a mut W>) {
        words.push(&mut self.0);
    }
}

impl<W, T: State<W>, const N: usize> State<W> for [T; N] {
    fn list<'a>(&'a mut self, words: &mut Vec<&'a mut W>) {
        self.iter_mut().for_each(|item| item.list(words));
    }
}
