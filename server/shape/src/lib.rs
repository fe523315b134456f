//! Proves dereferences, contracts and queries by shape analysis.
//!
//! It sees only the IR and the summaries. This crate is part of heapsight and offers no public API:
//! anything in it may change in any release.

mod attempts;
mod bits;
mod code;
mod contraction;
mod domain;
mod driver;
mod local;
mod numbers;
mod obligation;
mod observed;
mod proof;
mod reach;
mod shapes;
#[cfg(test)]
mod tests;
mod three_valued;
mod values;
mod variables;
mod view;
mod vocabulary;

use std::sync::OnceLock;

use attempts::Attempts;
use code::Code;
use code::opaque::Invariants;
use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{FunctionId, Program};
use heapsight_summary::Summaries;
pub use obligation::{ContractRef, Kind, Obligation, obligations};
pub use observed::Shapes;
pub use proof::{
    Assumption, Description, Embedding, Engine, Finding, Join, Options, Proof, Reason,
};
use rustc_hash::{FxHashMap, FxHashSet};
pub use shapes::{
    Against, Comparison, Count, Fact, Form, Place, Shape, Sketch, SketchNode, Target,
};

pub fn prove(
    program: &Program,
    summaries: &Summaries,
    function: FunctionId,
    options: &Options,
) -> Result<Proof, Cancelled> {
    Engines::new(program, summaries).prove_unless(function, options, &mut |_| Vec::new())
}

/// Gives those of some obligations that it finds to be false.
pub type Refuter<'a> = dyn FnMut(&[Obligation]) -> Vec<Obligation> + 'a;

/// Holds what the proofs in one program share, so that none of them has to look at all of it.
pub struct Engines<'p> {
    program: &'p Program,
    summaries: &'p Summaries,
    footprints: local::Footprints<'p>,
    invariants: Invariants,
    on_cycles: OnceLock<FxHashSet<FunctionId>>,
}

impl<'p> Engines<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Engines<'p> {
        let (invariants, on_cycles) = Default::default();
        let footprints = local::Footprints::new(program, summaries);
        Engines { program, summaries, footprints, invariants, on_cycles }
    }

    /// As [`prove`], but `refute` sees what the cheap engines leave. The dear ones would spend all their
    /// steps on a false obligation.
    pub fn prove_unless(
        &self,
        function: FunctionId,
        options: &Options,
        refute: &mut Refuter,
    ) -> Result<Proof, Cancelled> {
        options.cancel.check()?;
        let program = self.program;
        let mut proof =
            Proof { findings: open_findings(program, function, options), ..Proof::default() };
        if options.engines.contains(&Engine::Local) && !proof.findings.is_empty() {
            local::prove(self, function, options, &mut proof);
        }
        let is_of_shapes = |engine: &Engine| *engine != Engine::Local;
        if options.engines.iter().any(is_of_shapes)
            && proof.findings.iter().any(|it| it.outcome.is_err())
        {
            let code = Code::new(self, function, false);
            decide(&code, &self.unseen(function, &code, options), options, refute, &mut proof);
            if proof.findings.iter().any(|it| it.outcome.as_ref().is_ok_and(is_of_shapes)) {
                proof.assumes = assumptions(program, function, &code);
            }
        }
        if options.describes {
            Description { shapes: proof.shapes, assumes: proof.assumes } =
                self.describe(function, options)?;
        }
        options.cancel.check().map(|()| proof)
    }

    /// The shapes of a function's pointers. Dead variables make more states, so verdicts do not come
    /// from this run.
    pub fn describe(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<Description, Cancelled> {
        let code = Code::new(self, function, true);
        let [shapes, values] = [false, true].map(|follows_numbers| {
            let is_wanted = |&engine: &Engine| match engine {
                Engine::Values => follows_numbers && !code.numbers.is_empty(),
                _ => !follows_numbers,
            };
            let engines = options.engines.iter().copied().filter(is_wanted).collect();
            let mut attempts = Attempts::new(&code, &options.cancel);
            run_engines(
                &mut attempts,
                &Options { engines, max_steps: options.max_steps / 4, ..options.clone() },
            );
            attempts.observed
        });
        let assumes = assumptions(self.program, function, &code);
        options.cancel.check()?;
        Ok(Description { shapes: Shapes::new(code, shapes, values), assumes })
    }

    /// For each parameter whose type is behind an interface, its place and the function that holds of
    /// it unless it is NULL.
    pub fn assumed_invariants(&self, function: FunctionId) -> Vec<(usize, FunctionId)> {
        self.invariants.of(self.program, function)
    }

    /// Whether it is among the functions that it can come to run.
    fn leads_back(&self, function: FunctionId) -> bool {
        self.on_cycles.get_or_init(|| reach::on_cycles(self.program)).contains(&function)
    }

    /// Why a function whose obligations are asked for may run where no engine sees it.
    fn unseen<'c>(
        &self,
        function: FunctionId,
        code: &'c Code,
        options: &Options,
    ) -> FxHashMap<FunctionId, &'c Reason> {
        let mut unseen = FxHashMap::default();
        for (root, reason) in &code.unseen {
            let matters =
                options.includes_callees || *root == function || self.leads_back(function);
            if matters && !unseen.contains_key(root) {
                let reached = reach::reached(self.program, &[*root], None);
                unseen.extend(reached.into_iter().map(|it| (it, reason)));
            }
        }
        unseen
    }
}

/// Each obligation that is asked for, with the reason that holds if no run can get to it.
fn open_findings(program: &Program, function: FunctionId, options: &Options) -> Vec<Finding> {
    let owners = match options.includes_callees {
        true => reach::reached(program, &[function], Some(function)),
        false => vec![function],
    };
    let of_owner = |owner: FunctionId| {
        let outcome = Err(Reason::NoBody(program.declarations.functions[owner.0].name.clone()));
        let open = move |obligation| Finding { obligation, owner, outcome: outcome.clone() };
        obligations(program, owner).into_iter().map(open)
    };
    owners.into_iter().flat_map(of_owner).collect()
}

fn decide(
    code: &Code,
    unseen: &FxHashMap<FunctionId, &Reason>,
    options: &Options,
    refute: &mut Refuter,
    proof: &mut Proof,
) {
    let mut attempts = Attempts::new(code, &options.cancel);
    let mut open = Vec::new();
    for finding in &mut proof.findings {
        match (unseen.get(&finding.owner), code.obligations.get(&finding.obligation)) {
            (_, id) if finding.outcome.is_ok() => {
                id.into_iter()
                    .for_each(|id| attempts.outcomes[id.0] = Some(finding.outcome.clone()));
            }
            (Some(&reason), _) => finding.outcome = Err(reason.clone()),
            (None, Some(id)) => {
                attempts.outcomes[id.0] = Some(Err(Reason::Budget));
                open.push((finding, id));
            }
            (None, None) => {}
        }
    }
    let is_dear = |engine: &Engine| matches!(engine, Engine::ThreeValued | Engine::Values);
    let cheap = options.engines.iter().take_while(|it| !is_dear(it)).count();
    let (cheap, dear) = options.engines.split_at(cheap);
    run_engines(&mut attempts, &Options { engines: cheap.into(), ..options.clone() });
    let left = open.iter().filter(|(_, id)| matches!(attempts.outcomes[id.0], Some(Err(_))));
    let refuted = refute(&Vec::from_iter(left.map(|(finding, _)| finding.obligation)));
    for (finding, id) in open.extract_if(.., |(finding, _)| refuted.contains(&finding.obligation)) {
        finding.outcome = attempts.outcomes[id.0].take().unwrap_or(Err(Reason::MayFail));
    }
    run_engines(&mut attempts, &Options { engines: dear.into(), ..options.clone() });
    for (finding, id) in open {
        finding.outcome = attempts.outcomes[id.0].clone().unwrap_or(Err(Reason::Budget));
    }
    proof.states = attempts.states;
    proof.steps += attempts.steps;
}

fn run_engines(attempts: &mut Attempts, options: &Options) {
    for &engine in &options.engines {
        attempts.turn_to(engine, options.max_steps);
        if attempts.is_over() {
            continue;
        }
        match engine {
            Engine::Local => {}
            Engine::Contraction => contraction::prove(attempts, options.join),
            Engine::ThreeValued => three_valued::prove(attempts, options.embedding),
            Engine::Values => values::prove(attempts, options.widening_depth),
        }
    }
}

fn assumptions(program: &Program, function: FunctionId, code: &Code) -> Vec<Assumption> {
    let function = &program.declarations.functions[function.0];
    let can_overlap =
        code.vocabulary.can_overlap(&program.declarations, &function.signature.params);
    let has_past = code.plan(code.entry()).traits.counts_garbage && function.name != "main";
    let all = [
        (Assumption::InputsDoNotOverlap, can_overlap),
        (Assumption::NoEarlierGarbage, has_past),
        (Assumption::InterfacesAreKept, code.trusts_interfaces),
    ];
    all.into_iter().filter_map(|(assumption, is_made)| is_made.then_some(assumption)).collect()
}
