//! Why an obligation is unknown: the part that is not proved, and what stood in the way.

use heapsight_c0::{Obligation, ObligationKind, Program, Span};
use heapsight_shape::Reason as ShapeReason;
use heapsight_symbolic::{Alarm, Obstacle};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reason {
    /// The conjunct that is not proved, if the obligation is a condition that a reader can see.
    pub part: Option<Span>,
    pub doubt: Doubt,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Symbolic execution knew too little of a term.
    Term(Obstacle),
    /// An engine met one of its limits, or only a shape domain has tried.
    Limit(ShapeReason),
}

impl From<ShapeReason> for Reason {
    fn from(reason: ShapeReason) -> Reason {
        Reason { part: None, doubt: Doubt::Limit(reason) }
    }
}

impl Reason {
    pub(crate) fn of_alarm(program: &Program, Alarm { part, obstacle }: Alarm) -> Reason {
        Reason { part: part.filter(|&it| !program.is_hidden(it)), doubt: Doubt::Term(obstacle) }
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
        let is_truer = match &self.doubt {
            Doubt::Limit(_) => true,
            _ if obligation.kind == ObligationKind::Query => true,
            _ if obligation.kind.is_value_check() => false,
            Doubt::Term(MayFail | Join) => is_limit,
            Doubt::Term(AfterWrite(_) | Iteration) => is_limit && of_shapes != ShapeReason::Sharing,
            Doubt::Term(_) => of_shapes == ShapeReason::MayNotFinish,
        };
        if is_truer {
            self.doubt = Doubt::Limit(of_shapes);
        }
    }

    pub(crate) fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        let of_loop = match &mut self.doubt {
            Doubt::Term(Obstacle::Loop(condition, _)) => Some(condition),
            _ => None,
        };
        self.part.iter_mut().chain(of_loop)
    }
}
