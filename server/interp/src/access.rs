//! A program's loads and stores, as the observer sees them.

use crate::failure::Fallible;
use crate::heap::{Address, Word};
use crate::{Heap, Observer};

impl Heap {
    /// A load that the observer sees only if it must choose the value.
    #[inline(always)]
    pub(crate) fn peek<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let word = *self.probe(address)?;
        if self.is_unchosen(address) { self.choose(address, observer) } else { Ok(word) }
    }

    #[inline(always)]
    pub(crate) fn load<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let word = self.peek(address, observer)?;
        if observer.is_watching() {
            observer.read(address.slot(), &self.decode(word, address.field.ty()));
        }
        Ok(word)
    }

    #[inline(always)]
    pub(crate) fn store<O>(
        &mut self,
        address: Address<'_>,
        word: Word,
        observer: &mut O,
    ) -> Fallible<()>
    where
        O: Observer + ?Sized,
    {
        self.write(address, word)?;
        if observer.is_watching() {
            observer.write(address.slot(), &self.decode(word, address.field.ty()));
        }
        Ok(())
    }

    #[cold]
    fn choose<O>(&mut self, address: Address<'_>, observer: &mut O) -> Fallible<Word>
    where
        O: Observer + ?Sized,
    {
        let value = observer.choose(address.slot(), self);
        let word = self.encode(&value, address.field.ty())?;
        self.write(address, word)?;
        Ok(word)
    }
}
