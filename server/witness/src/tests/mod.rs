mod inputs;
mod properties;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::{FunctionId, Obligation, Program, fixture};
use heapsight_interp::{Linked, Machine};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::{RunEnding, Searcher, Witness};

fn summaries(program: &Program) -> Summaries {
    assert!(!program.has_errors(), "{}", fixture::describe(program, &program.diagnostics));
    Summaries::compute(program, Strategy::DEFAULT, &SummaryCache::default())
}

/// The witnesses of every function, in the order of the text. Each has been compiled and run.
fn witnesses(text: &str, max_steps: u64) -> (Program, Vec<(Obligation, Witness)>) {
    let program = fixture::program(text);
    let summaries = summaries(&program);
    let searcher = Searcher::new(&program, &summaries);
    let mut all = Vec::new();
    for function in (0..program.declarations.functions.len()).map(FunctionId) {
        let wanted = program.obligations(function);
        let mut found = witnesses_of(&searcher, &program, function, max_steps);
        for obligation in wanted {
            let position =
                found.iter().position(|it| it.blame.fault.obligation() == Some(obligation));
            all.extend(position.map(|it| (obligation, found.remove(it))));
        }
        // What is left of a crashing precondition is in the specification.
        found.retain(|it| it.blame.is_in_precondition);
        all.extend(found.into_iter().filter_map(|it| Some((it.blame.fault.obligation()?, it))));
    }
    all.iter().for_each(|(_, witness)| assert_fails_alike(text, witness));
    drop(searcher);
    (program, all)
}

fn witnesses_of(
    searcher: &Searcher,
    program: &Program,
    function: FunctionId,
    max_steps: u64,
) -> Vec<Witness> {
    let (wanted, cancel) = (program.obligations(function), Cancel::default());
    if program.runnable_body(function).is_none() {
        return Vec::new();
    }
    if !program.declarations.functions[function.0].signature.params.is_empty() {
        return searcher.search(function, &wanted, max_steps, &cancel).unwrap().witnesses;
    }
    match searcher.run(function, false, max_steps, &cancel).unwrap().ending {
        RunEnding::Failed(witness) => vec![*witness],
        _ => Vec::new(),
    }
}

fn assert_fails_alike(text: &str, witness: &Witness) {
    let text = match witness.reproducer.program() {
        nothing if nothing.is_empty() => text.to_owned(),
        // A name as long as `main` keeps the positions.
        main => format!("{}\n{main}\n", text.replace("int main(", "int mayn(")),
    };
    let program = fixture::program(&text);
    assert!(!program.has_errors(), "{text}\n{}", fixture::describe(&program, &program.diagnostics));
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    let Err(failure) = machine.call(&linked.function("main"), &[]) else { panic!("{text}") };
    let expected = &witness.replay.failure;
    assert_eq!(
        (failure.at, failure.cause.outcome()),
        (expected.at, expected.cause.outcome()),
        "{text}"
    );
}
