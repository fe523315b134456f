//! Deterministic automata, with Brzozowski's minimisation and state elimination, to find a short
//! regular expression for a language.

use std::collections::{BTreeMap, BTreeSet};

use super::regex::{Regex, Times};

const MAX_STATES: usize = 200;

/// An expression larger than this helps no reader, and finding it can take exponential time.
const MAX_REGEX_SIZE: usize = 400;

/// Up to this many states, and this size, every order of elimination is tried.
const EXHAUSTIVE_STATES: usize = 4;
const EXHAUSTIVE_SIZE: usize = 60;

/// A deterministic automaton, whose state 0 is the start.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Automaton<S> {
    next: Vec<BTreeMap<S, usize>>,
}

/// A set of words, as the minimal automaton that reads them backwards. That form is canonical.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Language<S> {
    backward: Automaton<S>,
    starts: BTreeSet<usize>,
}

impl<S: Clone + Ord> Language<S> {
    /// The shortest expression found, or `None` if all are too large.
    pub(super) fn regex(&self) -> Option<Regex<S>> {
        let Language { backward, starts } = self;
        // Reversing twice gives the minimal automaton. `(a|b)*a` is short only when read backwards.
        let from_backward = backward.eliminate(starts).map(|regex| regex.reversed());
        let from_forward =
            backward.reversed(starts).and_then(|(forward, ends)| forward.eliminate(&ends));
        from_forward.into_iter().chain(from_backward).min_by_key(Regex::size)
    }
}

/// The expressions between the states that are left, the entry and the exit.
type Arrows<S> = BTreeMap<(usize, usize), Regex<S>>;

const ENTRY: usize = usize::MAX - 1;
const EXIT: usize = usize::MAX;

impl<S: Clone + Ord> Automaton<S> {
    /// The states that `moves` leads to from `start`. `None` if they are too many.
    pub(super) fn explore<T: Clone + Ord>(
        start: T,
        moves: impl Fn(&T) -> BTreeMap<S, T>,
    ) -> Option<(Automaton<S>, Vec<T>)> {
        let mut numbers = BTreeMap::from([(start.clone(), 0)]);
        let (mut states, mut next) = (vec![start], Vec::new());
        while let Some(moves) = states.get(next.len()).map(&moves) {
            let number = |(symbol, target): (S, T)| {
                let known = numbers.entry(target).or_insert_with_key(|target| {
                    states.push(target.clone());
                    states.len() - 1
                });
                (symbol, *known)
            };
            next.push(moves.into_iter().map(number).collect());
            if states.len() > MAX_STATES {
                return None;
            }
        }
        Some((Automaton { next }, states))
    }

    /// The state that `word` leads to.
    pub(super) fn run(&self, word: &[S]) -> Option<usize> {
        word.iter().try_fold(0, |state, symbol| self.next[state].get(symbol).copied())
    }

    /// The words that end in one of `accepting`, which must not be empty. `None` if that takes too
    /// many states.
    pub(super) fn language(&self, accepting: &BTreeSet<usize>) -> Option<Language<S>> {
        self.reversed(accepting).map(|(backward, starts)| Language { backward, starts })
    }

    fn reversed(&self, accepting: &BTreeSet<usize>) -> Option<(Automaton<S>, BTreeSet<usize>)> {
        let (automaton, states) = Automaton::explore(accepting.clone(), |targets| {
            let mut moves: BTreeMap<S, BTreeSet<usize>> = BTreeMap::new();
            for (source, next) in self.next.iter().enumerate() {
                for (symbol, _) in next.iter().filter(|(_, target)| targets.contains(target)) {
                    moves.entry(symbol.clone()).or_default().insert(source);
                }
            }
            moves
        })?;
        Some((automaton, (0..states.len()).filter(|&state| states[state].contains(&0)).collect()))
    }

    fn eliminate(&self, accepting: &BTreeSet<usize>) -> Option<Regex<S>> {
        let mut arrows = Arrows::from([((ENTRY, 0), Regex::EMPTY)]);
        arrows.extend(accepting.iter().map(|&state| ((state, EXIT), Regex::EMPTY)));
        for (source, next) in self.next.iter().enumerate() {
            for (symbol, &target) in next {
                let step = Regex::Symbol(symbol.clone());
                if add_arrow(&mut arrows, source, target, step) > MAX_REGEX_SIZE {
                    return None;
                }
            }
        }
        shortest(arrows, (0..self.next.len()).collect())
    }
}

fn shortest<S: Clone + Ord>(mut arrows: Arrows<S>, mut states: Vec<usize>) -> Option<Regex<S>> {
    let is_large =
        |arrows: &Arrows<S>| arrows.values().map(Regex::size).sum::<usize>() > EXHAUSTIVE_SIZE;
    while states.len() > EXHAUSTIVE_STATES || (!states.is_empty() && is_large(&arrows)) {
        let mut degrees: BTreeMap<usize, (usize, usize)> = BTreeMap::new();
        for &(source, target) in arrows.keys().filter(|(source, target)| source != target) {
            degrees.entry(source).or_default().0 += 1;
            degrees.entry(target).or_default().1 += 1;
        }
        let new_arrows = |index: &usize| degrees.get(&states[*index]).map(|(out, into)| out * into);
        let cheapest = (0..states.len()).min_by_key(new_arrows)?;
        arrows = without_state(arrows, states.remove(cheapest))?;
    }
    if states.is_empty() {
        return arrows.remove(&(ENTRY, EXIT));
    }
    let first_removing = |&state: &usize| {
        let rest = states.iter().copied().filter(|&other| other != state).collect();
        shortest(without_state(arrows.clone(), state)?, rest)
    };
    states.iter().filter_map(first_removing).min_by_key(Regex::size)
}

fn without_state<S: Clone + Ord>(mut arrows: Arrows<S>, state: usize) -> Option<Arrows<S>> {
    let stay = arrows.remove(&(state, state)).unwrap_or(Regex::EMPTY).repeated(Times::Any);
    let into: Vec<_> = arrows.extract_if(.., |&(_, target), _| target == state).collect();
    let out: Vec<_> = arrows.extract_if(.., |&(source, _), _| source == state).collect();
    for ((source, _), arrive) in &into {
        for ((_, target), leave) in &out {
            if add_arrow(&mut arrows, *source, *target, arrive.then(&stay).then(leave))
                > MAX_REGEX_SIZE
            {
                return None;
            }
        }
    }
    Some(arrows)
}

/// Adds `regex` as an alternative on an arrow, and returns the arrow's new size.
fn add_arrow<S: Clone + Ord>(
    arrows: &mut Arrows<S>,
    source: usize,
    target: usize,
    regex: Regex<S>,
) -> usize {
    arrows
        .entry((source, target))
        .and_modify(|known| *known = known.or(&regex))
        .or_insert(regex)
        .size()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(next: &[&[(char, usize)]], accepting: &[usize]) -> String {
        let automaton =
            Automaton { next: next.iter().map(|moves| moves.iter().copied().collect()).collect() };
        let mut text = String::new();
        automaton
            .language(&accepting.iter().copied().collect())
            .and_then(|it| it.regex())
            .unwrap()
            .write(&mut text, &char::to_string);
        text
    }

    #[test]
    fn finds_the_expression_that_a_person_would_write() {
        assert_eq!(text(&[&[('a', 1)], &[('a', 2)], &[('a', 2)]], &[0, 1, 2]), "(a)*");
        assert_eq!(text(&[&[('a', 1)], &[('a', 1)]], &[1]), "(a)+");
        assert_eq!(text(&[&[('a', 1), ('b', 0)], &[('a', 1), ('b', 0)]], &[1]), "(a|b)*a");
        assert_eq!(text(&[&[('a', 1), ('b', 1)], &[('a', 1), ('b', 1)]], &[1]), "(a|b)+");
        assert_eq!(text(&[&[('a', 1), ('b', 2)], &[('c', 3)], &[('c', 3)], &[]], &[3]), "(a|b)c");
    }

    #[test]
    fn the_expression_has_the_automatons_language() {
        let mut random = fastrand::Rng::with_seed(2);
        let words =
            (0..7).flat_map(|length| (0..3_usize.pow(length)).map(move |number| (length, number)));
        let spell = |(length, number): (u32, usize)| {
            (0..length).map(|at| ['a', 'b', 'c'][number / 3_usize.pow(at) % 3]).collect()
        };
        let words: Vec<String> = words.map(spell).collect();
        let mut compared = 0;
        for _ in 0..300 {
            let count = random.usize(1..7);
            let mut moves = || {
                "abc"
                    .chars()
                    .map(|symbol| (symbol, random.usize(..2 * count)))
                    .filter(|&(_, target)| target < count)
                    .collect()
            };
            let next: Vec<BTreeMap<char, usize>> = (0..count).map(|_| moves()).collect();
            let (automaton, states) = Automaton::explore(0, |&state| next[state].clone()).unwrap();
            let accepting: BTreeSet<usize> = (0..2).map(|_| random.usize(..states.len())).collect();
            let Some(regex) = automaton.language(&accepting).and_then(|it| it.regex()) else {
                continue;
            };
            let mut pattern = String::new();
            regex.write(&mut pattern, &char::to_string);
            let matcher = regex_lite::Regex::new(&format!("^{pattern}$")).unwrap();
            for word in &words {
                let end = automaton.run(&word.chars().collect::<Vec<_>>());
                assert_eq!(
                    matcher.is_match(word),
                    end.is_some_and(|end| accepting.contains(&end)),
                    "{pattern} on {word}"
                );
            }
            compared += 1;
        }
        assert!(compared > 290);
    }
}
