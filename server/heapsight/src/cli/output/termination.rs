//! Whether a function ends, and the four questions about each of its loops, as text and as JSON.

use heapsight_ide::messages::loops::{answers, ranking_text, unranked_text, weakness_text};
use heapsight_ide::messages::verdicts::assumption_text;
use heapsight_verify::{Answer, LoopAnswers, Ranking};
use serde_json::{Value, json};

use super::json::{joined, placed};
use super::outcome::Outcome;
use super::proofs::location;
use super::source_range::SourceRange;

pub(super) fn lines(outcome: &Outcome) -> Vec<String> {
    let Outcome { program, proof, report, .. } = *outcome;
    let (mut lines, termination) = (Vec::new(), &proof.termination);
    for found in report.loops(program, proof) {
        lines.push(format!("  loop at {}", location(program, found.at)));
        lines.extend(answers(&found).into_iter().map(|(_, text)| format!("    {text}")));
        lines.extend(found.weakness.map(|it| format!("    {}", weakness_text(it))));
    }
    let ends = report.ends(proof);
    let recursion = termination.recursion.as_ref().filter(|&it| *it != Ranking::NoRepetition);
    if let Some(ranking) = recursion.filter(|_| ends == Answer::Yes) {
        lines.push(format!("  its recursion ends: {}", ranking_text(ranking)));
    }
    let is_told = |it| proof.assumes.contains(it);
    let assumes = termination.assumes.iter().filter(|it| !lines.is_empty() && !is_told(it));
    let assumes =
        Vec::from_iter(assumes.map(|&it| format!("  assuming that {}", assumption_text(it))));
    lines.extend(assumes);
    lines.extend(reason(outcome).map(|it| format!("  not proved to end: {it}")));
    lines
}

/// Why `ends` is unknown, if it is.
fn reason(outcome: &Outcome) -> Option<String> {
    let Outcome { program, proof, report, .. } = *outcome;
    let unranked =
        proof.termination.unranked.as_ref().filter(|_| report.ends(proof) == Answer::Unknown)?;
    Some(unranked_text(program, program.definition(proof.function)?.name_span(), unranked))
}

/// The fields that a function gets.
pub(super) fn json(outcome: &Outcome) -> Value {
    let Outcome { program, proof, report, .. } = *outcome;
    let assumes = proof.termination.assumes.iter().map(|&it| assumption_text(it));
    let loops = report.loops(program, proof);
    let loops = loops.iter().map(|it| placed(&SourceRange::of(program, it.at), loop_json(it)));
    let fields = json!({
        "ends": report.ends(proof).as_str(),
        "endsAssumes": Vec::from_iter(assumes),
        "loops": Vec::from_iter(loops),
    });
    joined(fields, reason(outcome).map_or(json!({}), |it| json!({"endsReason": it})))
}

fn loop_json(found: &LoopAnswers) -> Value {
    let ranking = found.facts.ranking.as_ref().filter(|_| found.ends == Answer::Yes);
    json!({
        "holdsAtFirst": found.holds_at_first.map(Answer::as_str),
        "isKept": found.is_kept.map(Answer::as_str),
        "givesWhatFollows": found.gives_what_follows.map(Answer::as_str),
        "ends": found.ends.as_str(),
        "ranking": ranking.map(ranking_text),
        "inferred": found.facts.inferred.as_deref().unwrap_or_default(),
        "weakness": found.weakness.map(weakness_text),
    })
}
