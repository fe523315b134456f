//! Verdicts and witnesses, as text, as JSON and as pictures.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::{Program, Span};
use heapsight_ide::diagnostics::Violation;
use heapsight_ide::messages::verdicts::{assumption_text, reason_text, withheld_text};
use heapsight_picture::{Picture, PictureKind};
use heapsight_verify::{Claim, Finding, Verdict};
use serde_json::{Value, json};

use super::diagnostics::render;
use super::json::{joined, placed};
use super::outcome::Outcome;
use super::source_range::SourceRange;
use super::termination;
use crate::terminal::printable;

/// A line of counts, then what is assumed, what gets no check mark, what is unknown, what ends, and
/// each witness.
pub(crate) fn text(outcome: &Outcome) -> String {
    let Outcome { program, proof, .. } = *outcome;
    let mut lines = vec![format!("{}: {}", proof.name, counts(outcome.verdicts()))];
    let assumes = proof.assumes.iter().filter(|_| proof.claims.iter().any(Claim::is_proved));
    lines.extend(assumes.map(|&it| format!("  assuming that {}", assumption_text(it))));
    for mark in &outcome.marks {
        let Some(withheld) = mark.withheld else { continue };
        lines.push(format!("  no check mark: {}", withheld_text(program, mark.at, withheld)));
        lines.push(format!("    {}", claim_line(program, mark.claims[0])));
    }
    let mut by_reason: Vec<(String, Vec<&Claim>)> = Vec::new();
    for (claim, verdict) in outcome.claims.iter().map(|it| it.0).zip(outcome.verdicts()) {
        let Verdict::Unknown(reason) = verdict else { continue };
        let reason = reason_text(program, reason);
        match by_reason.iter_mut().find(|(known, _)| *known == reason) {
            Some((_, claims)) => claims.push(claim),
            None => by_reason.push((reason, vec![claim])),
        }
    }
    for (reason, claims) in by_reason {
        lines.push(format!("  unknown: {reason}"));
        lines.extend(claims.iter().map(|claim| format!("    {}", claim_line(program, claim))));
    }
    lines.extend(termination::lines(outcome));
    let witnesses = outcome.violations.iter().map(|&violation| witness_text(program, violation));
    let impossible = outcome
        .impossible_precondition()
        .map(|it| render(&it.map(|span| SourceRange::of(program, span))));
    let witnesses = impossible.into_iter().chain(witnesses);
    lines.join("\n") + "\n" + &witnesses.map(|text| format!("\n{text}\n\n")).collect::<String>()
}

pub(super) fn location(program: &Program, at: Span) -> String {
    let place = SourceRange::of(program, at);
    printable(&format!("{}:{}:{}", place.file(), place.start().line, place.start().column))
}

fn claim_line(program: &Program, claim: &Claim) -> String {
    let (at, kind) = (claim.obligation.at, claim.obligation.kind.as_str());
    let code = excerpt(&program.source(at.file).slice(at.range));
    format!("{}  {kind}  {code}", location(program, at))
}

fn witness_text(program: &Program, violation: Violation) -> String {
    let mut parts =
        vec![render(&violation.diagnostic().map(|span| SourceRange::of(program, span)))];
    let mut add = |title: &str, body: &str| {
        let lines: String = body.lines().map(|it| format!("\n  {}", printable(it))).collect();
        parts.extend((!body.is_empty()).then(|| format!("{}:{lines}", printable(title))));
    };
    for picture in worth_showing(violation) {
        add(picture.caption.as_deref().unwrap_or_default(), &picture.text());
    }
    add("To see it fail, run this with -d", &violation.counterexample().reproducer.program());
    parts.join("\n")
}

/// The witness's pictures that show a field. The sentence says all that the others would.
fn worth_showing(violation: Violation) -> impl Iterator<Item = Picture> {
    violation
        .pictures()
        .filter(|picture| picture.objects.iter().any(|object| !object.cells.is_empty()))
}

fn counts<'a>(verdicts: impl Iterator<Item = &'a Verdict> + Clone) -> String {
    let count = |verdict| (verdicts.clone().filter(|it| it.as_str() == verdict).count(), verdict);
    let counts = ["proved", "violated", "unknown"].map(count).into_iter().filter(|it| it.0 > 0);
    match counts.map(|(number, verdict)| format!("{number} {verdict}")).collect::<Vec<_>>() {
        parts if parts.is_empty() => "nothing to prove".to_owned(),
        parts => parts.join(", "),
    }
}

pub(crate) fn tally(outcomes: &[Outcome]) -> String {
    format!("In all: {}.", counts(outcomes.iter().flat_map(Outcome::verdicts)))
}

/// Each witness's place as a heading, and then its pictures.
pub(crate) fn pictures(outcome: &Outcome) -> Vec<Picture> {
    let of_witness = |violation: Violation| {
        let caption = Some(format!(
            "{}: {}",
            location(outcome.program, violation.at()),
            violation.fault().replace('`', "")
        ));
        let heading = Picture { caption, kind: PictureKind::Run, ..Picture::default() };
        [heading].into_iter().chain(violation.both_pictures())
    };
    outcome.violations.iter().copied().flat_map(of_witness).collect()
}

pub(crate) fn json(outcome: &Outcome) -> Value {
    let Outcome { program, proof, report, .. } = *outcome;
    let obligation = |&(claim, witness): &(&Claim, Option<&Finding>)| {
        let (owner, kind) =
            (&program.declarations.functions[claim.owner.0].name, claim.obligation.kind);
        let verdict = if witness.is_some() { &Verdict::Violated } else { &claim.verdict };
        let mut common =
            json!({"function": owner.as_str(), "kind": kind.as_str(), "verdict": verdict.as_str()});
        if kind.is_stated() {
            common["checkMark"] =
                outcome.mark_of(claim).is_some_and(|it| it.withheld.is_none()).into();
        }
        let details = match verdict {
            Verdict::Proved(engine) => json!({"engine": engine.as_str()}),
            Verdict::Unknown(reason) => json!({"reason": reason_text(program, reason)}),
            Verdict::Violated => json!({"witness": witness.map(|it| json!({
                "text": it.counterexample.reproducer.call,
                "program": it.counterexample.reproducer.program(),
                "message": Violation::at_its_fault(program, it).message(),
                "latent": report.is_latent(claim.obligation),
            }))}),
        };
        placed(&SourceRange::of(program, claim.obligation.at), joined(common, details))
    };
    let definition = program.declarations.functions[proof.function.0].definition;
    let definition = definition.and_then(|item| program.declaration(item));
    let name = definition.map(|it| SourceRange::of(program, it.name_span()));
    let function = json!({
        "name": proof.name.as_str(),
        "file": name.as_ref().map(SourceRange::file),
        "line": name.as_ref().map(|it| it.start().line),
        "assumes": proof.assumes.iter().map(|&it| assumption_text(it)).collect::<Vec<_>>(),
        "states": proof.states,
        "obligations": outcome.claims.iter().map(obligation).collect::<Vec<_>>(),
    });
    joined(function, termination::json(outcome))
}
