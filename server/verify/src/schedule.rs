//! The order in which the engines and the search run.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::ir::Body;
use heapsight_c0::{Declaration, FileId, FunctionId, Obligation, Program};
use heapsight_shape::{Description, DomainKind, ShapeAnalyzer};
use heapsight_summary::Summaries;
use heapsight_symbolic::{Repetitions, SymbolicEngine};
use heapsight_witness::Searcher;
use rustc_hash::FxHashMap;

use crate::ledger::Ledger;
use crate::{Engine, FunctionProof, Options};

const CHEAP_DOMAINS: [DomainKind; 1] = [DomainKind::Contraction];
const EXPENSIVE_DOMAINS: [DomainKind; 2] = [DomainKind::ThreeValued, DomainKind::Values];

/// The first search gets this fraction of the search's steps. Most witnesses are small.
const QUICK_SEARCH_DIVISOR: u64 = 16;

/// A search for crashes alone gets this fraction. They show on smaller inputs than a broken invariant.
const CRASH_SEARCH_DIVISOR: u64 = 4;

/// With nothing open, a search looks only for faults in callees and for loops that never end.
const IDLE_SEARCH_DIVISOR: u64 = 16;

/// Holds what the proofs in one program share. Make it on the thread that proves.
pub struct Verifier<'p> {
    pub(crate) program: &'p Program,
    pub(crate) summaries: &'p Summaries,
    pub(crate) symbolic: SymbolicEngine<'p>,
    pub(crate) shapes: ShapeAnalyzer<'p>,
    /// It links the whole program, which describing shapes does not need.
    searcher: OnceCell<Searcher<'p>>,
    /// The rankings of each callee, by the budget that they were sought with.
    pub(crate) rankings: RefCell<FxHashMap<(FunctionId, u64), Rc<Repetitions>>>,
}

impl<'p> Verifier<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Verifier<'p> {
        Verifier {
            program,
            summaries,
            symbolic: SymbolicEngine::new(program, summaries),
            shapes: ShapeAnalyzer::new(program, summaries),
            searcher: OnceCell::new(),
            rankings: RefCell::default(),
        }
    }

    /// The schedule. Each stage gets only what the earlier ones have left open, and takes for granted
    /// what they have proved: no real run fails there, so an abstract state that does stands for none.
    /// It polls [`Options::cancel`].
    pub fn verify(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<FunctionProof, Cancelled> {
        options.cancel.check()?;
        let mut ledger = Ledger::new(self.program, function, options.includes_callees);
        let _span = tracing::info_span!("verify", function = %ledger.name()).entered();

        // 1. A function without parameters has only one run, which decides everything if it ends.
        if self.program.declarations.functions[function.0].signature.params.is_empty()
            && options.run_steps > 0
        {
            let run = self.searcher().run(
                function,
                options.includes_callees,
                options.run_steps,
                &options.cancel,
            )?;
            ledger.record_run(run, options.run_steps, options.engines.contains(&Engine::Run));
        }

        // 2. Symbolic execution is the cheapest prover, and its proofs assume nothing.
        if options.engines.contains(&Engine::Symbolic) {
            let goals = ledger.unproved_goals();
            ledger.record_execution(self.symbolic.prove(
                &goals,
                options.max_steps,
                &options.cancel,
            ));
        }

        let mut open = ledger.unproved_goals();
        open.retain(|goal| !goal.obligation.kind.is_value_check());
        if !open.is_empty() && !options.domains(&DomainKind::ALL).is_empty() {
            let (slice, shape_options) = (self.shapes.slice(function), options.for_shapes());
            let mut analysis =
                self.shapes.start((function, &slice), &open, &ledger.proved(), &shape_options);

            // 3. The contraction domain decides most of what is about lists and trees.
            for domain in options.domains(&CHEAP_DOMAINS) {
                analysis.run(domain);
            }

            // 4. A quick search, as the expensive domains would spend all their steps on a false goal.
            let left = open.iter().map(|goal| goal.obligation).filter(|it| analysis.is_open(it));
            let left = Vec::from_iter(left);
            if !left.is_empty() {
                self.search(
                    &mut ledger,
                    left,
                    options.search_steps / QUICK_SEARCH_DIVISOR,
                    options,
                )?;
            }
            for obligation in ledger.violated() {
                analysis.abandon(obligation);
            }

            // 5. The domains for any sharing, and for numbers tied to links.
            for domain in options.domains(&EXPENSIVE_DOMAINS) {
                analysis.run(domain);
            }
            ledger.record_shapes(&analysis);
        }

        // 6. The indices, divisions and the like, which the domains have left out so far.
        self.prove_value_checks(&mut ledger, options);

        // 7. Symbolic execution again: with the frame rule, and then under the most that a proof assumes.
        self.prove_structures(&mut ledger, options);
        self.prove_with_interfaces(&mut ledger, options);

        // 8. The full search, on what no engine has proved, and into callees.
        let left = ledger.unproved_goals().iter().map(|goal| goal.obligation).collect();
        self.search(&mut ledger, left, options.search_steps, options)?;

        // 9. What only the other verdicts can decide, and whether it ends.
        self.judge_refusals(&mut ledger);
        let termination = self.termination(&ledger, options);

        // 10. What the proofs are worth.
        let reachability = std::mem::take(&mut ledger.reachability);
        let premises = std::mem::take(&mut ledger.premises);
        let has_accepted_input = ledger.has_accepted_input;
        let mut proof = ledger.close(termination);
        self.audit(&mut proof, &reachability, &premises, options);
        // A witness has either met the preconditions or crashed in one, which is then the fault to report.
        if !has_accepted_input
            && proof.counterexamples.is_empty()
            && options.engines.contains(&Engine::Symbolic)
        {
            proof.impossible_precondition =
                self.symbolic.impossible_precondition(function, &options.cancel);
        }
        options.cancel.check()?;
        Ok(proof)
    }

    /// The shapes of a function's pointers, for hovers. It costs about as much as a proof.
    pub fn describe(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<Description, Cancelled> {
        self.shapes.describe(function, &options.domains(&DomainKind::ALL), &options.for_shapes())
    }

    fn search(
        &self,
        ledger: &mut Ledger,
        mut wanted: Vec<Obligation>,
        max_steps: u64,
        options: &Options,
    ) -> Result<(), Cancelled> {
        let (program, function) = (self.program, ledger.function);
        wanted.retain(|obligation| !program.is_hidden(obligation.at));
        let calls_or_loops = |it: &Body| {
            !(it.loops.is_empty()
                && it.references.functions.is_empty()
                && it.references.function_types.is_empty())
        };
        let (has_more_to_find, divisor) = if wanted.is_empty() {
            (program.bodies(function).any(calls_or_loops), IDLE_SEARCH_DIVISOR)
        } else {
            let has_contract = wanted.iter().any(|it| it.kind.is_stated());
            (
                !wanted.iter().all(|it| ledger.is_refuted(it)),
                if has_contract { 1 } else { CRASH_SEARCH_DIVISOR },
            )
        };
        let max_steps = max_steps / divisor;
        if max_steps > 0 && has_more_to_find && !ledger.is_search_over {
            ledger.record_search(self.searcher().search(
                function,
                &wanted,
                max_steps,
                &options.cancel,
            )?);
        }
        Ok(())
    }

    pub(crate) fn searcher(&self) -> &Searcher<'p> {
        self.searcher.get_or_init(|| Searcher::new(self.program, self.summaries))
    }
}

/// The functions with a public body in `file` that has no error, in the order of the text.
pub fn provable_functions(program: &Program, file: FileId) -> Vec<FunctionId> {
    let definitions = program.all_declarations().filter(|declaration| {
        declaration.anchor.file == file
            && declaration.body().is_some()
            && !program.is_hidden(declaration.name_span())
    });
    let function = |definition: Declaration| {
        let id = program.declarations.function_id(&definition.syntax.name.name)?;
        let function = &program.declarations.functions[id.0];
        (function.definition == Some(definition.item) && !function.is_ambiguous).then_some(id)
    };
    definitions.filter_map(function).collect()
}
