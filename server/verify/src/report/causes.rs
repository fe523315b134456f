//! Groups findings by their cause, so that one cause is one warning.

use heapsight_c0::ir::Field;
use heapsight_c0::{FunctionId, Name, Span};
use heapsight_witness::InputPlace;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Finding, Warning};

/// A sign that two findings have one cause, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sign<'r> {
    /// The same step crashes, under whichever contract.
    Crash(Span),
    /// This invariant never looks at this field.
    WeakInvariant(&'r Name, &'r Field),
    /// This function is given NULL at this position, and hands it on.
    NullArgument(FunctionId, usize),
    /// In doubt, a function gets one warning.
    Function(FunctionId),
}

/// The findings come with the most telling first.
pub(super) fn group<'r>(findings: impl Iterator<Item = &'r Finding>) -> Vec<Warning<'r>> {
    let (mut warnings, mut by_sign) = (Vec::<Warning>::new(), FxHashMap::<Sign, usize>::default());
    let mut seen = FxHashSet::default();
    for finding in findings
        .filter(|it| seen.insert((it.fault().at(), it.fault().obligation().map(|it| it.kind))))
    {
        let signs = signs(finding);
        // Two runs that need no input are two facts, so only a crash in common makes them one.
        let is_a_run = finding.counterexample.input.args.is_empty();
        let mut telling = signs.iter().filter(|sign| !is_a_run || matches!(sign, Sign::Crash(_)));
        if let Some(&known) = telling.find_map(|sign| by_sign.get(sign)) {
            warnings[known].others.push(finding);
            continue;
        }
        for sign in signs {
            by_sign.entry(sign).or_insert(warnings.len());
        }
        warnings.push(Warning { first: finding, others: Vec::new() });
    }
    warnings
}

fn signs(finding: &Finding) -> Vec<Sign<'_>> {
    let (found, input) = (&finding.counterexample, &finding.counterexample.input);
    let null_argument = match input.culprit {
        Some(place @ InputPlace::Argument(position)) if input.at(place).is_null() => {
            Some(Sign::NullArgument(finding.entry, position))
        }
        _ => None,
    };
    let weak_invariant =
        found.weak_invariant().map(|(function, field)| Sign::WeakInvariant(function, field));
    [
        found.crash().map(Sign::Crash),
        weak_invariant,
        null_argument,
        Some(Sign::Function(finding.owner)),
    ]
    .into_iter()
    .flatten()
    .collect()
}
