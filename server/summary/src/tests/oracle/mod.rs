//! Generated programs are run on generated heaps, and each strategy must have foreseen what they do.
//!
//! `HEAPSIGHT_SEEDS=100000` makes these tests long; `HEAPSIGHT_SEEDS=7..8` repeats one program.

mod concrete;
mod paths;
mod trace;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use heapsight_c0::ir::StepKind;
use heapsight_c0::{FunctionId, Program, fixture};
use heapsight_interp::{Linked, ObjectId, Value};
use heapsight_testkit::inputs::InputAliasing;
use heapsight_testkit::{for_each_seed, programs};

use crate::facts::{AccessPath, Escape, Purity, Root};
use crate::strategy::{HappensBefore, Merging, Naming, Simplification};
use crate::{Analysis, Strategy, Summaries, SummaryCache};
use paths::Ends;
use trace::{Run, RunningCode};

const ALIASINGS: [InputAliasing; 6] = [
    InputAliasing::Trees,
    InputAliasing::Trees,
    InputAliasing::Tangled,
    InputAliasing::Tangled,
    InputAliasing::Tangled,
    InputAliasing::Tangled,
];

struct Case {
    text: String,
    program: Program,
    runs: Vec<Run>,
}

fn case(seed: u64) -> Case {
    let text = programs::generate(seed);
    let program = fixture::program(&text);
    assert_eq!(program.diagnostics, [], "{text}");
    let (linked, mut random) = (Linked::new(&program), Rng::with_seed(seed));
    let tested = (0..).map_while(|index| program.declarations.function_id(&format!("f{index}")));
    let inputs = tested.flat_map(|function| ALIASINGS.map(|aliasing| (function, aliasing)));
    let runs = inputs
        .map(|(function, aliasing)| Run::new(&linked, function, &text, aliasing, &mut random))
        .collect();
    drop(linked);
    Case { text, program, runs }
}

fn any_strategy(random: &mut Rng) -> Strategy {
    let namings = [
        Naming::Site,
        Naming::Reuse,
        Naming::Cloning(2),
        Naming::FullCloning,
        Naming::AccessPaths(1),
        Naming::AccessPaths(2),
        Naming::LastField,
        Naming::Type,
    ];
    let mergings =
        [Merging::Never, Merging::Never, Merging::AtExit, Merging::AtCalls, Merging::Unification];
    Strategy {
        naming: random.choice(namings).unwrap(),
        flow_sensitive: random.u8(..4) > 0,
        happens_before: random
            .choice([HappensBefore::Exact, HappensBefore::TotalOrder, HappensBefore::Ignored])
            .unwrap(),
        simplification: if random.u8(..4) > 0 {
            Simplification::Eager
        } else {
            Simplification::Lazy
        },
        merging: random.choice(mergings).unwrap(),
        collects_garbage: random.bool(),
        strong_updates: random.u8(..4) > 0,
        reads_back: true,
        compacts: random.bool(),
    }
}

#[test]
fn every_strategy_foresees_every_run() {
    let [runs, returned, misses] = [const { AtomicU64::new(0) }; 3];
    for_each_seed(1000, |seed| {
        let Case { text, program, runs: all } = case(seed);
        runs.fetch_add(all.len() as u64, Relaxed);
        returned.fetch_add(all.iter().filter(|run| run.result.is_some()).count() as u64, Relaxed);
        let mut random = Rng::with_seed(seed);
        let others = [random.choice(Strategy::EVALUATED).unwrap().1, any_strategy(&mut random)];
        for strategy in Strategy::NAMED.map(|(_, it)| it).into_iter().chain(others) {
            let summaries = Summaries::compute(&program, strategy, &SummaryCache::default());
            if let Some((run, miss)) =
                all.iter().find_map(|run| Some((run, check(&program, &summaries, run).err()?)))
            {
                let name = &program.declarations.functions[run.function.0].name;
                let shown = if misses.fetch_add(1, Relaxed) == 0 { &text } else { "" };
                eprintln!(
                    "seed {seed}: `{name}` on {:?}: missed {miss} under {strategy:?}\n{shown}",
                    run.aliasing
                );
            }
        }
    });
    let [runs, returned, misses] = [runs, returned, misses].map(AtomicU64::into_inner);
    eprintln!("{runs} runs, of which {returned} returned; {misses} misses");
    assert_eq!(misses, 0);
    assert!(runs < 1000 || returned * 3 > runs, "too few runs get far enough to test anything");
}

/// What the run did that the analysis does not allow for.
fn check(program: &Program, summaries: &Summaries, run: &Run) -> Result<(), String> {
    let analysis = summaries.function(run.function).unwrap();
    let require = |holds: bool, what: &str| if holds { Ok(()) } else { Err(what.to_owned()) };
    require(run.writes.is_empty() || analysis.facts.purity == Purity::Impure, "that it is impure")?;
    require(!run.called_given || analysis.facts.purity != Purity::Pure, "a call through an input")?;
    require(!run.does_io || analysis.summary.effects.does_io, "output")?;
    // On trees, the facts that need aliasing must not be needed.
    let is_usable =
        |path: &&AccessPath| run.aliasing == InputAliasing::Tangled || !path.is_aliased();
    let paths = analysis.paths();
    let [writes, reads, returns] = [&paths.writes, &paths.reads, &paths.returns]
        .map(|it| Ends::of(it.iter().filter(is_usable), run));
    require(run.writes.iter().all(|slot| writes.has_slot(slot)), "a write")?;
    require(run.reads.iter().all(|slot| reads.has_slot(slot)), "a read")?;
    for (target, stack) in &run.pointer_calls {
        let routine = |frame: &RunningCode| match frame {
            RunningCode::Function(name) => program.declarations.function_id(name).map(Into::into),
            RunningCode::Contract(id) => summaries.contract(id.item, id.index),
        };
        let mut above = stack.iter().filter_map(|frame| summaries.routine(routine(frame)?));
        require(above.any(|analysis| analysis.resolved().contains(target)), "a call's target")?;
    }
    let Some(result) = &run.result else { return Ok(()) };
    require(analysis.summary.returns, "that it returns")?;
    let is_foreseen = match result.object() {
        None => true,
        Some(object) if run.is_old(object) => returns.has_object(object),
        Some(_) => paths.returns.iter().filter(is_usable).any(|path| path.root == Root::New),
    };
    require(is_foreseen, "the result")?;
    require(escapes_are_foreseen(program, run.function, analysis, run), "an escape")?;
    require(run.called_given || concrete::covers(&analysis.summary, run), "the heap that it left")
}

fn escapes_are_foreseen(
    program: &Program,
    function: FunctionId,
    analysis: &Analysis,
    run: &Run,
) -> bool {
    let definition = program
        .declaration(program.declarations.functions[function.0].definition.unwrap())
        .unwrap();
    let steps = definition.ir().unwrap().body.as_ref().unwrap().steps();
    let sites = steps
        .filter(|step| matches!(step.kind, StepKind::Alloc { .. }))
        .map(|step| definition.anchor.span(*step.range));
    let from_old = reachable(run, run.before.objects());
    let from_result = reachable(run, run.result.iter().filter_map(Value::object));
    sites.zip(&analysis.facts.escapes).all(|(site, escape)| {
        run.allocations.iter().filter(|(_, at)| *at == site).all(|(object, _)| match escape {
            Escape::No => !from_old.contains(object) && !from_result.contains(object),
            Escape::Result => !from_old.contains(object),
            Escape::Argument(_) => true,
        })
    })
}

fn reachable(run: &Run, roots: impl Iterator<Item = ObjectId>) -> BTreeSet<ObjectId> {
    let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
    while let Some(object) = pending.pop() {
        if reached.insert(object) {
            pending.extend(
                run.references[object.0 as usize].iter().filter_map(|(_, _, value)| value.object()),
            );
        }
    }
    reached
}

/// Past its budget, and inside a recursion, `default` puts together nodes that another strategy may
/// happen to keep apart.
#[test]
fn default_says_no_less_than_any_other_unless_it_must_merge() {
    let [compared, losses] = [const { AtomicU64::new(0) }; 2];
    for_each_seed(300, |seed| {
        let Case { text, program, runs } = case(seed);
        let compute = |strategy| Summaries::compute(&program, strategy, &SummaryCache::default());
        let ours = compute(Strategy::DEFAULT);
        let mut all =
            (0..ours.analyses.len()).filter_map(|routine| ours.routine(crate::RoutineId(routine)));
        if all.any(|analysis| analysis.is_over_budget || analysis.is_recursive) {
            return;
        }
        compared.fetch_add(1, Relaxed);
        for (name, strategy) in &Strategy::NAMED[1..] {
            let theirs = compute(*strategy);
            let loss = |run: &Run| {
                first_loss(ours.function(run.function)?, theirs.function(run.function)?, run)
            };
            if let Some((run, loss)) = runs.iter().find_map(|run| Some((run, loss(run)?))) {
                let shown = if losses.fetch_add(1, Relaxed) == 0 { &text } else { "" };
                let function = &program.declarations.functions[run.function.0].name;
                eprintln!("seed {seed}: {name} knows more of the {loss} of `{function}`\n{shown}");
            }
        }
    });
    eprintln!("{} programs compared", compared.into_inner());
    assert_eq!(losses.into_inner(), 0);
}

fn first_loss(ours: &Analysis, theirs: &Analysis, run: &Run) -> Option<&'static str> {
    let rank =
        |escape: &Escape| ["no", "result", "argument"].iter().position(|&it| it == escape.as_str());
    let [(our_writes, our_results), (their_writes, their_results)] =
        [ours, theirs].map(|it| concrete::writes_and_results(&it.summary, run));
    // What an unknown function returns is not in a graph, and a merge can hide that it is unknown.
    let is_complete = theirs.summary.effects.pending.is_empty();
    let comparisons = [
        ("purity", ours.facts.purity <= theirs.facts.purity),
        (
            "escapes",
            ours.facts.escapes.iter().zip(&theirs.facts.escapes).all(|(a, b)| rank(a) <= rank(b)),
        ),
        ("writes", !is_complete || our_writes.is_subset(&their_writes)),
        ("result", !is_complete || our_results.is_subset(&their_results)),
    ];
    comparisons.into_iter().find(|(_, holds)| !holds).map(|(fact, _)| fact)
}
