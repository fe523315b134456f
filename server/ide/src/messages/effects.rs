//! A function's facts in a student's words. Code stands between backticks.

use heapsight_c0::diagnostic::Note;
use heapsight_c0::privacy::BLANK;
use heapsight_c0::{Name, Program};
use heapsight_summary::facts::{AccessPath, Alias, Escape, Purity, Root};
use heapsight_summary::{ChainStep, StepAction};

use super::paths::{PathWords, Quoting, cut};
use super::{listed, markdown};
use crate::Snapshot;
use crate::report::{Allocation, Report};

/// About as many characters as fit on one line of a hover.
const LINE_ROOM: usize = 60;

/// More paths than this seldom fit in their sentence one by one.
const MAX_PLAIN_PATHS: usize = 4;

/// The steps of a chain until it enters a bundle's private text.
pub(crate) fn public_steps(program: &Program, mut chain: Vec<ChainStep>) -> Vec<ChainStep> {
    chain.truncate(chain.iter().take_while(|step| !program.is_hidden(step.at)).count());
    for step in &mut chain {
        if let StepAction::Reaches(callee) = &mut step.action
            && program.declarations.privacy.hides_function(callee)
        {
            *callee = BLANK.into();
        }
    }
    chain
}

/// A sentence for each step on the way to a write.
pub(crate) fn notes(chain: &[ChainStep]) -> Vec<Note> {
    let note = |(index, step): (usize, &ChainStep)| {
        let subject =
            step.within.as_ref().map_or("The contract".to_owned(), |name| format!("`{name}`"));
        let ending = if index + 1 == chain.len() { ", which makes the change" } else { "" };
        let message = match &step.action {
            StepAction::Writes => format!("{subject} makes the change here."),
            StepAction::Calls(callee) => format!("{subject} calls `{callee}`{ending}."),
            StepAction::Reaches(callee) => {
                format!("This call leads through a pointer to `{callee}`{ending}.")
            }
            StepAction::ChecksContract => format!("{subject} checks a contract."),
        };
        Note { at: step.at, message }
    };
    chain.iter().enumerate().map(note).collect()
}

impl Report<'_> {
    /// The path as code, unless it is "a new object".
    pub fn quote(&self, path: &AccessPath) -> String {
        let text = path.text(&self.params);
        if path.root == Root::New { text } else { format!("`{text}`") }
    }

    /// The calls down to the statement that makes one of its writes.
    pub fn chain(&self, write: &AccessPath) -> Vec<Note> {
        let Snapshot { program, summaries, .. } = self.snapshot;
        notes(&public_steps(program, summaries.chain(program, self.function.into(), write)))
    }

    /// The aliasing that a fact needs, as in "if `x` and `y` are the same object".
    pub fn condition(&self, path: &AccessPath) -> Option<String> {
        let clause = |Alias(first, second): &Alias| match (self.quote(first), self.quote(second)) {
            (one, _) if second.root == Root::New => format!("{one} has become an object made here"),
            (one, other) if one == other => format!("{one} comes to the same object twice"),
            (one, other) if first.is_single() && second.is_single() => {
                format!("{one} and {other} are the same object")
            }
            (one, other) => format!("{one} and {other} share an object"),
        };
        path.is_aliased().then(|| {
            format!("if {}", path.aliases.iter().map(clause).collect::<Vec<_>>().join(", or if "))
        })
    }

    /// The paths that need no aliasing as one phrase, and then a phrase for each aliasing.
    pub fn phrases(&self, paths: &[AccessPath], conjunction: &str) -> Vec<String> {
        let mut groups: Vec<(Option<String>, Vec<String>)> = Vec::new();
        for path in paths {
            let (condition, quoted) = (self.condition(path), self.quote(path));
            match groups.iter_mut().find(|(known, _)| *known == condition) {
                Some((_, group)) => group.push(quoted),
                None => groups.push((condition, vec![quoted])),
            }
        }
        let phrase = |(condition, group): (Option<String>, _)| match condition {
            Some(condition) => format!("{}, {condition}", listed(group, conjunction)),
            None => listed(group, conjunction),
        };
        groups.into_iter().map(phrase).collect()
    }

    /// A phrase such as "the function behind `f`", for the pointers that the function calls
    /// through.
    pub fn unknown_targets(&self) -> Option<String> {
        let given = self.pointers().iter().filter(|path| {
            !path.is_aliased() && !matches!(path.root, Root::New | Root::Function(_))
        });
        let given: Vec<String> = given.map(|path| self.quote(path)).collect();
        match (self.pointers().len(), given.len()) {
            (0, _) => None,
            (_, 0) => Some("the function that it calls through a pointer".to_owned()),
            (_, 1) => Some(format!("the function behind {}", listed(given, "and"))),
            _ => Some(format!("each function behind {}", listed(given, "and"))),
        }
    }

    /// The function's purity in a word or two, and a clause that says what that means here.
    pub fn verdict(&self) -> (&'static str, String) {
        let unchanged = "it changes no memory that existed before the call";
        match (self.purity(), self.unknown_targets()) {
            (Purity::Pure, _) => ("pure", unchanged.to_owned()),
            (Purity::Conditional, targets) => (
                "conditionally pure",
                format!("{unchanged}, unless {} does", targets.unwrap_or_default()),
            ),
            (Purity::Impure, _) => {
                ("impure", "it may change memory that its caller can see".to_owned())
            }
            (Purity::Unknown, _) => ("unknown", self.why_unknown()),
        }
    }

    fn why_unknown(&self) -> String {
        let fault = |name: &Name| match self.snapshot.program.declarations.function(name) {
            Some(function) if function.definition.is_some() || function.is_ambiguous => {
                "has an error"
            }
            _ => "has no body here",
        };
        match self.analysis.and_then(|analysis| analysis.opaque_callees().max()) {
            None => format!("it {}", fault(self.name())),
            Some(callee) if callee.is_empty() => {
                "it checks a contract that has an error".to_owned()
            }
            Some(callee) if self.snapshot.program.declarations.privacy.hides_function(callee) => {
                format!("it leads to a call of a private function, which {}", fault(callee))
            }
            Some(callee) => format!("it leads to a call of `{callee}`, which {}", fault(callee)),
        }
    }

    /// Where an allocation goes, as briefly as a hint: "local", "returned" or "escapes to Q".
    pub fn fate(&self, escape: &Escape) -> String {
        match escape {
            Escape::No => "local".to_owned(),
            Escape::Result => "returned".to_owned(),
            Escape::Argument(holders) if holders.is_empty() => "escapes into a call".to_owned(),
            Escape::Argument(holders) => {
                format!(
                    "escapes to {}",
                    holders
                        .iter()
                        .map(|root| root.text(&self.params))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }

    /// Where an allocation goes, as the rest of a sentence that starts with its code.
    pub fn explain_fate(&self, escape: &Escape) -> String {
        match escape {
            Escape::No => "is local: nothing can reach it after the call".to_owned(),
            Escape::Result => "is returned: the caller can reach it through the result".to_owned(),
            Escape::Argument(holders) if holders.is_empty() => {
                "escapes: it is given to a function that is not known here".to_owned()
            }
            Escape::Argument(holders) => {
                let holders = holders.iter().map(|root| format!("`{}`", root.text(&self.params)));
                format!(
                    "escapes: after the call, {} can lead to it",
                    listed(holders.collect(), "or")
                )
            }
        }
    }

    /// The function's facts in a few plain sentences, the most telling first.
    pub(crate) fn sentences(&self) -> Vec<String> {
        let mut facts = self.write_sentences();
        if self.purity() == Purity::Impure {
            facts.extend(
                self.unknown_targets().map(|targets| format!("Also does whatever {targets} does")),
            );
        }
        facts.extend(self.does_io().then(|| "Does input or output".to_owned()));
        facts.extend(self.in_words("Returns", self.returns(), |it| listed(it.objects(), "or")));
        facts.extend(self.allocation_sentences());
        let reads = Vec::from_iter(self.reads().iter().filter(|it| !it.is_aliased()).cloned());
        facts.extend(self.in_words("Reads", &reads, |it| it.memory(LINE_ROOM)));
        facts.into_iter().map(|fact| fact + ".").collect()
    }

    /// The regular expressions, for the facts that plain words could only outline.
    pub(crate) fn exact_sentences(&self) -> Vec<String> {
        let kinds = [
            ("writes", self.writes(), "and"),
            ("returns", self.returns(), "or"),
            ("reads", self.reads(), "and"),
        ];
        let mut sentences = Vec::new();
        for (verb, paths, conjunction) in kinds {
            let is_outlined = paths.len() > MAX_PLAIN_PATHS
                || paths.iter().any(|it| !it.is_single() || !has_plain_aliases(it));
            // Steps that are not known have no expression.
            if is_outlined && !paths.iter().any(AccessPath::is_vague) {
                let phrases = self
                    .phrases(paths, conjunction)
                    .into_iter()
                    .take(if verb == "reads" { 1 } else { usize::MAX });
                sentences.extend(phrases.map(|it| format!("Exactly: {verb} {it}.")));
            }
        }
        sentences
    }

    pub(crate) fn write_sentences(&self) -> Vec<String> {
        self.in_words("Writes", self.writes(), |it| it.memory(2 * LINE_ROOM))
    }

    /// A sentence for the paths that need no aliasing, and one for all the others.
    fn in_words(
        &self,
        verb: &str,
        paths: &[AccessPath],
        words: impl Fn(PathWords) -> String,
    ) -> Vec<String> {
        let (aliased, plain): (Vec<_>, Vec<_>) = paths.iter().partition(|it| it.is_aliased());
        let condition = aliased.first().map(|first| {
            let is_one =
                aliased.iter().all(|it| it.aliases == first.aliases) && has_plain_aliases(first);
            self.condition(first)
                .filter(|_| is_one)
                .unwrap_or_else(|| "if the inputs overlap".to_owned())
        });
        let sentence = |paths: Vec<&AccessPath>| {
            format!("{verb} {}", words(PathWords::of(paths, &self.params, Quoting::Backticks)))
        };
        let plain = (!plain.is_empty()).then(|| sentence(plain));
        plain
            .into_iter()
            .chain(condition.map(|it| format!("{}, {it}", sentence(aliased))))
            .collect()
    }

    /// Allocations that go the same way share a sentence.
    fn allocation_sentences(&self) -> Vec<String> {
        let mut groups: Vec<Vec<Allocation>> = Vec::new();
        for allocation in self.allocations() {
            match groups.iter_mut().find(|it| it[0].escape == allocation.escape) {
                Some(group) => group.push(allocation),
                None => groups.push(vec![allocation]),
            }
        }
        let line = |it: &Allocation| {
            self.snapshot
                .program
                .source(it.at.file)
                .line_column(it.at.range.start())
                .line
                .to_string()
        };
        let sentence = |group: Vec<Allocation>| {
            let mut lines = Vec::from_iter(group.iter().map(line));
            lines.dedup();
            let (noun, lines) = (
                if lines.len() == 1 { "Line" } else { "Lines" },
                cut(lines.into_iter(), LINE_ROOM / 3),
            );
            match &group[..] {
                [only] => format!("{noun} {lines}: {}", self.allocation_sentence(only)),
                _ => format!(
                    "{noun} {lines}: each new object {}",
                    self.explain_fate(group[0].escape)
                ),
            }
        };
        groups.into_iter().map(sentence).collect()
    }

    /// Where an allocation goes, as a sentence without its full stop.
    pub(crate) fn allocation_sentence(&self, allocation: &Allocation) -> String {
        format!(
            "{} {}",
            markdown::code_span(&self.text(allocation.at)),
            self.explain_fate(allocation.escape)
        )
    }
}

fn has_plain_aliases(path: &AccessPath) -> bool {
    path.aliases.iter().all(|Alias(first, second)| first.is_single() && second.is_single())
}
