//! Regular expressions, kept short by their constructors.

use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Regex<S> {
    Symbol(S),
    /// A concatenation. With no parts it is the empty word.
    Sequence(Vec<Regex<S>>),
    Choice(Vec<Regex<S>>),
    Repeat(Box<Regex<S>>, Times),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Times {
    AtMostOnce,
    Any,
    AtLeastOnce,
}

impl<S: Clone + Ord> Regex<S> {
    pub(super) const EMPTY: Regex<S> = Regex::Sequence(Vec::new());

    pub(super) fn parts(&self) -> &[Regex<S>] {
        match self {
            Regex::Sequence(parts) => parts,
            single => std::slice::from_ref(single),
        }
    }

    pub(super) fn options(&self) -> &[Regex<S>] {
        match self {
            Regex::Choice(options) => options,
            single => std::slice::from_ref(single),
        }
    }

    /// How hard it is to read. A symbol weighs more than an operator, as it is longer to write, and
    /// a repetition inside another weighs more again: `(a|b)*a` beats `(b*a)+`.
    pub(super) fn size(&self) -> usize {
        match self {
            Regex::Symbol(_) => 4,
            Regex::Sequence(parts) => parts.iter().map(Regex::size).sum(),
            Regex::Choice(options) => options.iter().map(|option| option.size() + 1).sum(),
            Regex::Repeat(inner, _) => {
                let parts = inner.options().iter().flat_map(Regex::parts);
                inner.size()
                    + 2
                    + 5 * parts.filter(|part| matches!(part, Regex::Repeat(..))).count()
            }
        }
    }

    fn of_parts(mut parts: Vec<Regex<S>>) -> Regex<S> {
        if parts.len() == 1 { parts.swap_remove(0) } else { Regex::Sequence(parts) }
    }

    pub(super) fn then(&self, next: &Regex<S>) -> Regex<S> {
        let mut parts = self.parts().to_vec();
        for part in next.parts() {
            parts.push(part.clone());
            while let Some((length, joined)) = Regex::joined_tail(&parts) {
                parts.truncate(parts.len() - length);
                parts.push(joined);
            }
        }
        Regex::of_parts(parts)
    }

    /// One repetition that can replace some last parts, and how many those are.
    fn joined_tail(parts: &[Regex<S>]) -> Option<(usize, Regex<S>)> {
        if let [.., Regex::Repeat(first, before), Regex::Repeat(second, after)] = parts
            && first == second
        {
            match (before, after) {
                (Times::Any, Times::AtLeastOnce)
                | (Times::AtLeastOnce, Times::Any | Times::AtMostOnce)
                | (Times::AtMostOnce, Times::AtLeastOnce) => {
                    return Some((2, Regex::Repeat(first.clone(), Times::AtLeastOnce)));
                }
                (Times::Any, _) | (_, Times::Any) => {
                    return Some((2, Regex::Repeat(first.clone(), Times::Any)));
                }
                _ => {}
            }
        }
        parts.iter().enumerate().rev().find_map(|(index, part)| {
            let Regex::Repeat(inner, Times::Any) = part else { return None };
            let (before, after, once) = (&parts[..index], &parts[index + 1..], inner.parts());
            let touches = after == once || (after.is_empty() && before.ends_with(once));
            touches.then(|| (once.len() + 1, Regex::Repeat(inner.clone(), Times::AtLeastOnce)))
        })
    }

    pub(super) fn or(&self, other: &Regex<S>) -> Regex<S> {
        let mut is_optional = false;
        let mut options: Vec<Regex<S>> = Vec::new();
        for side in [self, other] {
            let required = match side {
                Regex::Repeat(inner, Times::AtMostOnce) => inner,
                _ => side,
            };
            is_optional |= required != side || *side == Regex::EMPTY;
            for option in required.options().iter().filter(|&option| *option != Regex::EMPTY) {
                match options
                    .iter()
                    .enumerate()
                    .find_map(|(index, known)| Some((index, known.factored(option)?)))
                {
                    Some((index, both)) => options[index] = both,
                    None => options.push(option.clone()),
                }
            }
        }
        options.sort();
        let required = if options.len() > 1 {
            Regex::Choice(options)
        } else {
            options.pop().unwrap_or(Regex::EMPTY)
        };
        if is_optional { required.repeated(Times::AtMostOnce) } else { required }
    }

    /// The choice of `self` or `other` with their common start and end factored out, if they have
    /// any.
    fn factored(&self, other: &Regex<S>) -> Option<Regex<S>> {
        let (left, right) = (self.parts(), other.parts());
        let head = left.iter().zip(right).take_while(|(a, b)| a == b).count();
        let tail = left[head..]
            .iter()
            .rev()
            .zip(right[head..].iter().rev())
            .take_while(|(a, b)| a == b)
            .count();
        let piece = |parts: &[Regex<S>]| Regex::of_parts(parts.to_vec());
        (head + tail > 0).then(|| {
            let middle =
                piece(&left[head..left.len() - tail]).or(&piece(&right[head..right.len() - tail]));
            piece(&left[..head]).then(&middle).then(&piece(&left[left.len() - tail..]))
        })
    }

    pub(super) fn repeated(self, times: Times) -> Regex<S> {
        match self {
            _ if self == Regex::EMPTY => self,
            Regex::Repeat(inner, before) => {
                inner.repeated(if before == times { times } else { Times::Any })
            }
            Regex::Choice(options) if times == Times::Any => {
                let once = |option| match option {
                    Regex::Repeat(inner, _) => *inner,
                    plain => plain,
                };
                let choice = options.into_iter().map(once).reduce(|all, option| all.or(&option));
                Regex::Repeat(Box::new(choice.unwrap_or(Regex::EMPTY)), times)
            }
            _ => Regex::Repeat(Box::new(self), times),
        }
    }

    /// Whether a bracket stands inside another.
    pub(super) fn is_nested(&self) -> bool {
        let has_group =
            |option: &Regex<S>| option.parts().iter().any(|part| !matches!(part, Regex::Symbol(_)));
        self.parts().iter().any(|part| match part {
            Regex::Repeat(inner, _) => inner.options().iter().any(has_group),
            Regex::Choice(options) => options.iter().any(has_group),
            _ => false,
        })
    }

    /// Its words, unless there are more than `max`.
    pub(super) fn words(&self, max: usize) -> Option<BTreeSet<Vec<S>>> {
        let words: BTreeSet<Vec<S>> = match self {
            Regex::Symbol(symbol) => [vec![symbol.clone()]].into(),
            Regex::Sequence(parts) => {
                parts.iter().try_fold(BTreeSet::from([Vec::new()]), |starts, part| {
                    let ends = part.words(max).filter(|ends| starts.len() * ends.len() <= max)?;
                    Some(
                        starts
                            .iter()
                            .flat_map(|start| {
                                ends.iter().map(move |end| [&start[..], end].concat())
                            })
                            .collect(),
                    )
                })?
            }
            Regex::Choice(options) => options
                .iter()
                .map(|option| option.words(max))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
            Regex::Repeat(inner, Times::AtMostOnce) => {
                inner.words(max)?.into_iter().chain([Vec::new()]).collect()
            }
            Regex::Repeat(..) => return None,
        };
        (words.len() <= max).then_some(words)
    }

    pub(super) fn of_word(word: Vec<S>) -> Regex<S> {
        Regex::of_parts(word.into_iter().map(Regex::Symbol).collect())
    }

    pub(super) fn any_word_of(symbols: BTreeSet<S>) -> Regex<S> {
        let options = Vec::from_iter(symbols.into_iter().map(Regex::Symbol));
        match options.len() {
            0 | 1 => Regex::of_parts(options).repeated(Times::Any),
            _ => Regex::Repeat(Box::new(Regex::Choice(options)), Times::Any),
        }
    }

    pub(super) fn reversed(&self) -> Regex<S> {
        match self {
            Regex::Symbol(_) => self.clone(),
            Regex::Sequence(parts) => {
                parts.iter().rev().fold(Regex::EMPTY, |all, part| all.then(&part.reversed()))
            }
            Regex::Choice(options) => options
                .iter()
                .map(Regex::reversed)
                .reduce(|all, option| all.or(&option))
                .unwrap_or(Regex::EMPTY),
            Regex::Repeat(inner, times) => inner.reversed().repeated(*times),
        }
    }

    /// Writes it with `symbol` for each symbol. Only the outermost sequence goes unbracketed.
    pub(super) fn write(&self, out: &mut String, symbol: &dyn Fn(&S) -> String) {
        match self {
            Regex::Symbol(single) => out.push_str(&symbol(single)),
            Regex::Sequence(parts) => {
                for part in parts {
                    part.write(out, symbol);
                }
            }
            Regex::Choice(_) => self.write_group(out, symbol),
            Regex::Repeat(inner, times) => {
                inner.write_group(out, symbol);
                out.push(match times {
                    Times::AtMostOnce => '?',
                    Times::Any => '*',
                    Times::AtLeastOnce => '+',
                });
            }
        }
    }

    fn write_group(&self, out: &mut String, symbol: &dyn Fn(&S) -> String) {
        for (index, option) in self.options().iter().enumerate() {
            out.push(if index == 0 { '(' } else { '|' });
            option.write(out, symbol);
        }
        out.push(')');
    }
}
