//! Which of one function's obligations a run can meet before which. It errs towards yes.

use heapsight_c0::ir::Loop;
use heapsight_c0::{FunctionId, Obligation, ObligationKind, Program, Span, TextSize};

pub(crate) struct RunOrder {
    is_recursive: bool,
    loops: Vec<Span>,
    /// The conditions of the postconditions, in the order in which they are checked.
    postconditions: Vec<Span>,
}

impl RunOrder {
    pub(crate) fn of(program: &Program, function: FunctionId) -> RunOrder {
        let loops = program.runnable_body(function).into_iter().flat_map(|(owner, body)| {
            body.loops.iter().map(move |Loop { range, .. }| owner.anchor.span(*range))
        });
        RunOrder {
            is_recursive: program.call_graph().is_recursive(function),
            loops: loops.collect(),
            postconditions: program
                .layers(function)
                .postconditions()
                .map(|it| it.condition())
                .collect(),
        }
    }

    /// The body comes before the postconditions, and an operand before what it is part of.
    pub(crate) fn position(&self, obligation: Obligation) -> (Option<usize>, TextSize, bool) {
        let at = obligation.at;
        let postcondition = self.postconditions.iter().position(|&it| it.contains(at));
        (postcondition, at.range.end(), obligation.kind != ObligationKind::Requires)
    }

    pub(crate) fn may_precede(&self, earlier: Obligation, later: Obligation) -> bool {
        earlier != later
            && (self.is_recursive
                || self.position(earlier) <= self.position(later)
                || self.loops.iter().any(|&it| it.contains(earlier.at) && it.contains(later.at)))
    }

    /// Whether a call may have returned before `later` is checked.
    pub(crate) fn may_return_before(&self, call: Span, later: Obligation) -> bool {
        self.may_precede(
            Obligation { at: call, contract: None, kind: ObligationKind::Assert },
            later,
        )
    }
}
