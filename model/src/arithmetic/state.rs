//! Access to a stage's state as a flat list of words. The fast path uses it to load and store its
//! lanes, and to compare states where two stretches join.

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
