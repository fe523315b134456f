//! Which engines run, and with what budgets.

use heapsight_c0::cancel::Cancel;
use heapsight_shape::{DomainKind, Embedding, Join};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Engine {
    /// The one run of a function without parameters.
    Run,
    Symbolic,
    Shape(DomainKind),
    /// Symbolic execution again, with the frame rule.
    Structures,
    /// Symbolic execution again, which takes the values of a library to be valid.
    Interfaces,
}

impl Engine {
    /// In the order of the schedule, which is the cheapest first.
    pub const ALL: [Engine; 7] = [
        Engine::Run,
        Engine::Symbolic,
        Engine::Shape(DomainKind::Contraction),
        Engine::Shape(DomainKind::ThreeValued),
        Engine::Shape(DomainKind::Values),
        Engine::Structures,
        Engine::Interfaces,
    ];

    /// The name that users know it by.
    pub fn as_str(self) -> &'static str {
        match self {
            Engine::Run => "run",
            Engine::Symbolic => "local",
            Engine::Shape(domain) => domain.as_str(),
            Engine::Structures => "structures",
            Engine::Interfaces => "interfaces",
        }
    }
}

/// How much is to be shown to end. No warning needs any of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TerminationScope {
    Nothing,
    /// The function's own loops and recursion.
    Function,
    /// Those of all that it calls too.
    Run,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// The engines that may run. The schedule decides their order.
    pub engines: Vec<Engine>,
    /// Whether the obligations of all that the function calls count too, as it calls them.
    pub includes_callees: bool,
    pub termination: TerminationScope,
    pub join: Join,
    pub embedding: Embedding,
    /// The values domain's widening keeps apart what a variable leads to by up to this many fields.
    pub widening_depth: usize,
    /// The budget of each engine. A step is one primitive operation on one state.
    pub max_steps: u64,
    /// The budget of the search for witnesses, in the interpreter's steps.
    pub search_steps: u64,
    /// The budget for running a function without parameters, in the same steps.
    pub run_steps: u64,
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Options {
        let heapsight_shape::ShapeOptions { join, embedding, widening_depth, max_steps, cancel } =
            Default::default();
        Options {
            engines: Engine::ALL.into(),
            includes_callees: false,
            termination: TerminationScope::Function,
            join,
            embedding,
            widening_depth,
            max_steps,
            search_steps: heapsight_witness::MAX_STEPS,
            run_steps: 40_000_000,
            cancel,
        }
    }
}

impl Options {
    /// Those of `candidates` that may run.
    pub(crate) fn domains(&self, candidates: &[DomainKind]) -> Vec<DomainKind> {
        candidates.iter().copied().filter(|&it| self.engines.contains(&Engine::Shape(it))).collect()
    }

    pub(crate) fn for_shapes(&self) -> heapsight_shape::ShapeOptions {
        let Options { join, embedding, widening_depth, max_steps, .. } = *self;
        let cancel = self.cancel.clone();
        heapsight_shape::ShapeOptions { join, embedding, widening_depth, max_steps, cancel }
    }
}
