//! Guesses the program around a file: searches its neighbours by name, and again without those
//! whose types do not fit.

use std::cell::LazyCell;
use std::sync::Arc;

use super::likeness::is_named_after;
use super::misfit::{Misfit, misfits};
use super::nearby::{SourceGroup, faults, search};
use crate::{ItemCache, Options, Program, SourceFile, Sources};

/// Each retry checks a whole program, so this bounds the cost of a guess.
const MAX_RETRIES: usize = 4;

struct Guess {
    groups: Vec<SourceGroup>,
    /// How badly each group's types suit the file.
    misfits: Vec<Misfit>,
}

/// `file` and the neighbours that it needs, in an order that compiles. `neighbours` is called only
/// if a name is missing. What is checked on the way is left in `cache`.
pub fn complete(
    file: &Arc<SourceFile>,
    neighbours: impl FnOnce() -> Vec<SourceGroup>,
    sources: &dyn Sources,
    options: &Options,
    cache: &ItemCache,
) -> Vec<SourceGroup> {
    let neighbours = LazyCell::new(neighbours);
    let guess_without = |dropped: &[SourceGroup]| {
        let groups = search(file, &|| &neighbours[..], dropped, sources, options);
        let check = || Program::build(&groups.concat(), sources, options, cache);
        let misfits = if groups.len() > 1 { misfits(&check(), file, &groups) } else { Vec::new() };
        Guess { groups, misfits }
    };
    let name_faults =
        |guess: &Guess| faults(&guess.groups, guess.groups.len() - 1, sources, options);

    let (mut best, mut dropped) = (guess_without(&[]), Vec::new());
    for _ in 0..MAX_RETRIES {
        let Some((suspect, misfit)) = best.worst() else { break };
        let is_wrong = misfit.is_another_library()
            && !suspect.iter().any(|it| is_named_after(&file.path, it.stored_path()));
        dropped.push(suspect.clone());
        let other = guess_without(&dropped);
        let is_better =
            || other.misfit() < best.misfit() && name_faults(&other) <= name_faults(&best);
        if !is_wrong && !is_better() {
            break;
        }
        best = other;
    }
    best.groups
}

impl Guess {
    fn misfit(&self) -> usize {
        self.misfits.iter().map(|it| it.size()).sum()
    }

    fn worst(&self) -> Option<(&SourceGroup, Misfit)> {
        let all = self.groups.iter().zip(self.misfits.iter().copied());
        all.filter(|(_, it)| it.size() > 0)
            .max_by_key(|(_, it)| (it.is_another_library(), it.size()))
    }
}
