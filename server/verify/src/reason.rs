//! Why an obligation is unknown: the part that is not proved, and what stood in the way.

use heapsight_c0::{Obligation, ObligationKind, Program, Span};
use heapsight_shape::Reason as ShapeReason;
use heapsight_symbolic::{Alarm, Obstacle};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    /// The conjunct that is not proved, if the obligation is a condition that a reader can see.
    pub part: Option<Span>,
    pub gap: Gap,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gap {
    /// Symbolic execution knew too little of a term.
    Term(Obstacle),
    /// An engine met one of its limits, or only a shape domain has tried.
    Limit(ShapeReason),
    /// It is an assertion inside a specification, and is judged through the contracts that call that.
    Refusal,
}

impl From<ShapeReason> for Reason {
    fn from(reason: ShapeReason) -> Reason {
        Reason { part: None, gap: Gap::Limit(reason) }
    }
}

impl Reason {
    pub(crate) fn of_alarm(program: &Program, Alarm { part, obstacle }: Alarm) -> Reason {
        Reason { part: part.filter(|&it| !program.is_hidden(it)), gap: Gap::Term(obstacle) }
    }

    /// Takes the shape domains' reason instead, where that is the truer one.
    ///
    /// They alone try a query. And where symbolic execution lost track of links, a domain might
    /// have followed them but for its limits.
    pub(crate) fn weigh(&mut self, obligation: Obligation, of_shapes: ShapeReason) {
        use Obstacle::*;
        let is_limit = matches!(
            of_shapes,
            ShapeReason::Sharing
                | ShapeReason::TooLarge
                | ShapeReason::Budget
                | ShapeReason::MayNotFinish
        );
        let is_truer = match &self.gap {
            Gap::Limit(_) => true,
            Gap::Refusal => false,
            _ if obligation.kind == ObligationKind::Query => true,
            _ if obligation.kind.is_value_check() => false,
            Gap::Term(MayFail | Join) => is_limit,
            Gap::Term(AfterWrite(_) | Iteration) => is_limit && of_shapes != ShapeReason::Sharing,
            Gap::Term(_) => of_shapes == ShapeReason::MayNotFinish,
        };
        if is_truer {
            self.gap = Gap::Limit(of_shapes);
        }
    }

    pub(crate) fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        let of_loop = match &mut self.gap {
            Gap::Term(Obstacle::Loop(condition, _)) => Some(condition),
            _ => None,
        };
        self.part.iter_mut().chain(of_loop)
    }
}
