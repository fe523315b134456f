//! The `local` engine: proves what needs no shape, on any heap, one function at a time.
//!
//! It runs the IR on symbolic values, path by path. A call that changes nothing and would go the same
//! way again stays *folded*: a term of its arguments and of the fields that it reads. A claim is
//! proved by assuming its opposite and unfolding such calls until no path is left.

mod arithmetic;
mod calls;
mod facts;
mod flow;
mod footprint;
mod lemmas;
mod loops;
mod refute;
mod state;
mod steps;
mod terms;
#[cfg(test)]
mod tests;
mod turns;

use std::rc::Rc;

use heapsight_c0::cancel::Cancel;
use heapsight_c0::ir::{ContractKind, Operand};
use heapsight_c0::{FunctionId, Program, Type};
use heapsight_summary::Summaries;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::obligation::{contracts, layers};
use crate::reach::{bodies_run, reached};
use crate::{Engine, Engines, Kind, Obligation, Options, Proof, Reason};
use flow::{Context, Mode};
pub(crate) use footprint::Footprints;
use footprint::definition;
use lemmas::Lemma;
use state::State;
use terms::{Direct, Numbering, Terms, Values};
use turns::Counted;

/// How many steps of the budget one of this engine's counts for.
const STEP_COST: u64 = 4;

/// Why a run ends early.
enum Stop {
    /// The contract that it was to prove may fail.
    Doubt,
    /// The steps ran out, or the code is nested too deeply.
    Spent,
}

type Run<T> = Result<T, Stop>;

struct Prover<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    cancel: &'p Cancel,
    terms: Terms,
    footprints: &'p Footprints<'p>,
    literals: Numbering<Operand>,
    types: Numbering<Type>,
    /// The function's own obligations that may fail.
    doubted: FxHashSet<Obligation>,
    counted: Vec<Rc<Counted<'p>>>,
    lemmas: FxHashMap<(Direct, Lemma), bool>,
    /// Spent on them, besides `steps`.
    lemma_steps: u64,
    is_in_induction: bool,
    /// The functions whose bodies are being run for a call.
    inlined: Vec<FunctionId>,
    /// Of bodies and loops inside each other.
    depth: usize,
    steps: u64,
    max_steps: u64,
    /// Past this many steps, it takes the cheapest way that is sound.
    patience: u64,
}

/// Marks the findings that it proves.
pub(crate) fn prove(engines: &Engines, root: FunctionId, options: &Options, proof: &mut Proof) {
    let program = engines.program;
    let has_prototypes = !program.declarations.functions[root.0].prototypes.is_empty();
    let checked = match options.includes_callees || (has_prototypes && engines.leads_back(root)) {
        true => prototypes_always_checked(program, root),
        false => FxHashMap::default(),
    };
    let mut steps_left = options.max_steps / STEP_COST;
    for findings in proof.findings.chunk_by_mut(|a, b| a.owner == b.owner) {
        let owner = findings[0].owner;
        if definition(program, owner).is_none() {
            continue;
        }
        let mut prover = Prover::new(engines, &options.cancel, steps_left);
        let ended = prover.function(owner, checked.get(&owner).copied().unwrap_or(usize::MAX));
        for finding in findings {
            finding.outcome = match finding.obligation {
                _ if ended.is_err() => Err(Reason::Budget),
                it if it.kind == Kind::Query || prover.doubted.contains(&it) => {
                    Err(Reason::MayFail)
                }
                _ => Ok(Engine::Local),
            };
        }
        let steps = prover.steps + prover.lemma_steps;
        steps_left = steps_left.saturating_sub(steps);
        proof.steps += steps;
    }
}

/// A call above a prototype skips its preconditions, so the function cannot count on them.
fn prototypes_always_checked(program: &Program, root: FunctionId) -> FxHashMap<FunctionId, usize> {
    let mut fewest = FxHashMap::default();
    let bodies = reached(program, &[root], None).into_iter().flat_map(|it| bodies_run(program, it));
    for named in bodies.flat_map(|(body, _)| body.functions_named()) {
        let Some(id) = program.declarations.function_id(&named.name) else { continue };
        let count = fewest.entry(id).or_insert(usize::MAX);
        *count = (named.prototypes as usize).min(*count);
    }
    fewest
}

impl<'p> Prover<'p> {
    fn new(engines: &'p Engines<'p>, cancel: &'p Cancel, max_steps: u64) -> Self {
        Prover {
            program: engines.program,
            summaries: engines.summaries,
            cancel,
            terms: Terms::new(),
            footprints: &engines.footprints,
            literals: Numbering::default(),
            types: Numbering::default(),
            doubted: FxHashSet::default(),
            counted: Vec::new(),
            lemmas: FxHashMap::default(),
            lemma_steps: 0,
            is_in_induction: false,
            inlined: Vec::new(),
            depth: 0,
            steps: 0,
            max_steps,
            patience: max_steps / 2,
        }
    }

    fn function(&mut self, function: FunctionId, prototypes: usize) -> Run<()> {
        let program = self.program;
        let (owner, body) = definition(program, function).ok_or(Stop::Spent)?;
        let args: Values = body.params().iter().map(|_| self.terms.unknown()).collect();
        let judging = Context { mode: Mode::Judge, in_contract: false };
        let mut states = vec![State::new(&mut self.terms)];
        for layer in layers(program, function, prototypes) {
            for index in of_kind(layer, ContractKind::Requires) {
                states = self.each(states, |it, state| {
                    it.run_contract(state, (layer, index), &args, Mode::Assume)
                })?;
            }
        }
        let states = self.each(states, |it, state| Ok(Vec::from_iter(it.settle(state)?)))?;
        for (state, result) in self.run(owner, body, &args, states, judging)? {
            let mut args = args.clone();
            args.extend((body.result != Type::Void).then_some(result));
            let mut states = vec![state];
            for layer in layers(program, function, usize::MAX).rev() {
                for index in of_kind(layer, ContractKind::Ensures) {
                    states = self.each(states, |it, state| {
                        it.own_contract(state, (layer, index), &args, judging)
                    })?;
                }
            }
        }
        Ok(())
    }

    fn spend(&mut self, steps: usize) -> Run<()> {
        self.steps += steps as u64;
        let may_go_on = self.steps <= self.max_steps && self.cancel.check().is_ok();
        may_go_on.then_some(()).ok_or(Stop::Spent)
    }

    fn is_tired(&self) -> bool {
        self.steps > self.patience
    }
}

/// The places of a declaration's contracts of one kind.
fn of_kind(
    owner: heapsight_c0::Declaration<'_>,
    kind: ContractKind,
) -> impl Iterator<Item = usize> {
    contracts(owner).iter().enumerate().filter(move |it| it.1.kind == kind).map(|it| it.0)
}
