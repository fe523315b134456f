//! The four questions about a loop, and why a function is not shown to end, in a student's words.

use heapsight_c0::{Name, Program, Span};
use heapsight_verify::{Answer, Descent, LoopAnswers, Ranking, Repeated, Unranked, Weakness};

use super::listed;
use super::quotes::line_of;
use super::verdicts::function_name;

/// Each question that applies to the loop, as its answer and a clause that gives it.
pub fn answers(answers: &LoopAnswers) -> Vec<(Answer, String)> {
    let worded = |answer: Option<Answer>, [yes, no, unknown]: [&str; 3]| {
        answer.map(|answer| match answer {
            Answer::Yes => (answer, yes.to_owned()),
            Answer::No => (answer, no.to_owned()),
            Answer::Unknown => (answer, unknown.to_owned()),
        })
    };
    let ends = match &answers.facts.ranking {
        Some(Ranking::NoRepetition) => "the loop never repeats".to_owned(),
        Some(ranking) => format!("the loop ends: {}", ranking_text(ranking)),
        None => "the loop ends in the only run that there is".to_owned(),
    };
    let all = [
        worded(
            answers.holds_at_first,
            [
                "the invariants hold at first",
                "an invariant can be false at first",
                "not proved that the invariants hold at first",
            ],
        ),
        worded(
            answers.is_kept,
            [
                "each iteration keeps them",
                "an iteration can break one",
                "not proved that each iteration keeps them",
            ],
        ),
        worded(
            answers.gives_what_follows,
            [
                "the contracts after the loop follow",
                "a contract after the loop can be false",
                "not proved that the contracts after the loop follow",
            ],
        ),
        worded(
            Some(answers.ends),
            [&ends, "the loop can go on for ever", "not proved that the loop ends"],
        ),
    ];
    all.into_iter().flatten().collect()
}

/// A clause that says what each step does.
pub fn ranking_text(ranking: &Ranking) -> String {
    match ranking {
        Ranking::NoRepetition => "it never repeats".to_owned(),
        Ranking::Falls(quantity) => format!("`{quantity}` gets smaller each time"),
        Ranking::Varies => {
            "a number gets smaller each time, though not the same one in every run".to_owned()
        }
        Ranking::Descends(Descent { variable, .. }) => {
            format!("what `{variable}` leads to gets smaller each time")
        }
    }
}

pub fn weakness_text(Weakness { state, breaks_invariant }: &Weakness) -> String {
    let values = state.iter().map(|(name, value)| format!("`{name} == {value}`"));
    let harm = match breaks_invariant {
        true => "one more iteration breaks them",
        false => "the contracts after the loop do not follow",
    };
    format!(
        "The invariants hold in every run tried, but seem too weak. They allow {}, and from there {harm}.",
        listed(values.collect(), "and")
    )
}

/// One sentence, for a reader of the function that is defined at `at`.
pub fn unranked_text(program: &Program, at: Span, unranked: &Unranked) -> String {
    let (function, name) = (&unranked.function, function_name(program, &unranked.function));
    match unranked.what {
        Repeated::Loop(index) => {
            let condition =
                loop_condition(program, function, index).filter(|&it| !program.is_hidden(it));
            let place = condition
                .map_or(format!("in {name}"), |it| format!("at {}", line_of(program, it, at.file)));
            format!("Nothing is shown to get smaller in the loop {place}.")
        }
        Repeated::Recursion => format!("Nothing is shown to get smaller when {name} calls itself."),
        Repeated::IndirectRecursion => {
            format!(
                "It depends on {name}, which comes back to itself through a contract or another function."
            )
        }
        Repeated::PointerCall => {
            format!("It depends on a call through a function pointer in {name}.")
        }
        Repeated::NoBody => format!("It depends on {name}, which has an error or no body."),
    }
}

fn loop_condition(program: &Program, function: &Name, index: usize) -> Option<Span> {
    let (owner, body) = program.runnable_body(program.declarations.function_id(function)?)?;
    Some(owner.anchor.span(body.loops.get(index)?.condition))
}
