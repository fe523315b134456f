//! The order in which the engines and the search run.

use std::cell::OnceCell;

use heapsight_c0::cancel::Cancelled;
use heapsight_c0::{Declaration, FileId, FunctionId, Obligation, Program};
use heapsight_shape::{Description, DomainKind, ShapeAnalyzer};
use heapsight_summary::Summaries;
use heapsight_symbolic::SymbolicEngine;
use heapsight_witness::Searcher;

use crate::ledger::Ledger;
use crate::{Engine, FunctionProof, Options};

const CHEAP_DOMAINS: [DomainKind; 1] = [DomainKind::Contraction];
const EXPENSIVE_DOMAINS: [DomainKind; 2] = [DomainKind::ThreeValued, DomainKind::Values];

/// The first search gets one such share of the search's steps. Most witnesses are small.
const QUICK_SEARCH_SHARES: u64 = 16;

/// Holds what the proofs in one program share. Make it on the thread that proves.
pub struct Verifier<'p> {
    pub(crate) program: &'p Program,
    pub(crate) summaries: &'p Summaries,
    symbolic: SymbolicEngine<'p>,
    pub(crate) shapes: ShapeAnalyzer<'p>,
    /// Linking the program for the search is not needed while everything is proved.
    searcher: OnceCell<Searcher<'p>>,
}

impl<'p> Verifier<'p> {
    pub fn new(program: &'p Program, summaries: &'p Summaries) -> Verifier<'p> {
        Verifier {
            program,
            summaries,
            symbolic: SymbolicEngine::new(program, summaries),
            shapes: ShapeAnalyzer::new(program, summaries),
            searcher: OnceCell::new(),
        }
    }

    /// The schedule. Each stage gets only what the earlier ones have left open, and takes for granted
    /// what they have proved. It polls [`Options::cancel`].
    pub fn verify(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<FunctionProof, Cancelled> {
        options.cancel.check()?;
        let mut ledger = Ledger::new(self.program, function, options.includes_callees);
        let _span = tracing::info_span!("verify", function = %ledger.name()).entered();

        // 1. Symbolic execution is the cheapest, and its proofs assume nothing.
        if options.engines.contains(&Engine::Symbolic) {
            let goals = ledger.open_goals();
            ledger.record_execution(self.symbolic.prove(
                function,
                &goals,
                options.max_steps,
                &options.cancel,
            ));
        }

        let open = ledger.open_goals();
        if !open.is_empty() && !options.domains(&DomainKind::ALL).is_empty() {
            let (slice, shape_options) = (self.shapes.slice(function), options.for_shapes());
            let mut analysis =
                self.shapes.start((function, &slice), &open, &ledger.proved(), &shape_options);

            // 2. The contraction domain decides most of what is about lists and trees.
            for domain in options.domains(&CHEAP_DOMAINS) {
                analysis.run(domain);
            }

            // 3. A quick search, as the expensive domains would spend all their steps on a false goal.
            let left = open.iter().map(|goal| goal.obligation).filter(|it| analysis.is_open(it));
            self.search(
                &mut ledger,
                left.collect(),
                options.search_steps / QUICK_SEARCH_SHARES,
                options,
            )?;
            for obligation in ledger.violated() {
                analysis.abandon(obligation);
            }

            // 4. The domains for any sharing, and for numbers tied to links.
            for domain in options.domains(&EXPENSIVE_DOMAINS) {
                analysis.run(domain);
            }
            ledger.record_shapes(&analysis);
        }

        // 5. The full search, on what no engine has proved.
        let left = ledger.open_goals().iter().map(|goal| goal.obligation).collect();
        self.search(&mut ledger, left, options.search_steps, options)?;
        options.cancel.check()?;
        Ok(ledger.close())
    }

    /// The shapes of a function's pointers, for hovers. It costs about as much as a proof.
    pub fn describe(
        &self,
        function: FunctionId,
        options: &Options,
    ) -> Result<Description, Cancelled> {
        self.shapes.describe(function, &options.domains(&DomainKind::ALL), &options.for_shapes())
    }

    /// Goals that already have a witness stay among `wanted`, or their failures would be blamed on
    /// the others.
    fn search(
        &self,
        ledger: &mut Ledger,
        mut wanted: Vec<Obligation>,
        max_steps: u64,
        options: &Options,
    ) -> Result<(), Cancelled> {
        wanted.retain(|obligation| !self.program.is_hidden(obligation.at));
        if max_steps > 0 && !wanted.iter().all(|it| ledger.is_violated(it)) {
            ledger.record_search(self.searcher().search(
                ledger.function,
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
