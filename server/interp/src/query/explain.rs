//! Says which part of a query made it false.

use heapsight_c0::Type;
use heapsight_c0::ir::{Field, Formula, Term};

use super::Evaluation;
use super::walk::Garbage;
use crate::heap::NULL;

#[derive(Clone, Copy)]
pub(super) enum DecisiveFact<'a> {
    /// An atom, with its truth value.
    Atom(&'a Formula, bool),
    /// This pointer, or this field of its object, is NULL.
    Null(Term, Option<&'a Field>),
    /// Whether a quantifier met an object that settled it.
    Search {
        ty: &'a Type,
        found: bool,
    },
    Garbage(Option<Garbage>),
}

impl Evaluation<'_> {
    /// A sentence, if there is more to say than that the query is false.
    pub(super) fn explain(&self) -> Option<String> {
        let show = |ty| self.at.declarations.show_object(ty);
        Some(match self.decisive? {
            DecisiveFact::Atom(atom, holds) => self.explain_atom(atom, holds)?,
            DecisiveFact::Null(pointer, None) => format!("`{}` is NULL.", self.name(pointer)?),
            DecisiveFact::Null(from, Some(field)) => {
                format!("`{}` is NULL.", self.slot(from, field)?)
            }
            DecisiveFact::Search { ty, found: true } => format!("Some `{}` breaks it.", show(ty)),
            DecisiveFact::Search { ty, found: false } => format!("Each `{}` was tried.", show(ty)),
            DecisiveFact::Garbage(None) => "There is no garbage.".to_owned(),
            DecisiveFact::Garbage(Some(Garbage::Collected)) => {
                "Some objects can no longer be reached.".to_owned()
            }
            DecisiveFact::Garbage(Some(Garbage::Found { count, first })) => {
                let ty = show(self.walker.type_of(first)?);
                match count {
                    1 => format!("One `{ty}` can no longer be reached."),
                    _ => {
                        format!("{count} objects can no longer be reached, among them one `{ty}`.")
                    }
                }
            }
        })
    }

    fn explain_atom(&self, atom: &Formula, holds: bool) -> Option<String> {
        let either = |yes, no| if holds { yes } else { no };
        let is = either("is", "is not");
        let value = |term| match term {
            Term::Null => Some("NULL".to_owned()),
            _ => Some(format!("`{}`", self.name(term)?)),
        };
        Some(match *atom {
            Formula::Edge { from, .. } | Formula::Path { from, .. } | Formula::Reaches(from, _)
                if self.word(from) == NULL =>
            {
                format!("`{}` is NULL.", self.name(from)?)
            }
            Formula::Equal(left, right) => format!("{} {is} {}.", value(left)?, value(right)?),
            Formula::Edge { from, ref field, to } => {
                format!("`{}` {is} {}.", self.slot(from, field)?, value(to)?)
            }
            Formula::Path { to, .. } | Formula::Reaches(_, to) if self.word(to) == NULL => {
                format!("`{}` is NULL, which is no object.", self.name(to)?)
            }
            Formula::Path { from, to, .. } | Formula::Reaches(from, to) => {
                let path = either("A path leads", "No such path leads");
                format!("{path} from {} to {}.", value(from)?, value(to)?)
            }
            Formula::Acyclic(start) => {
                format!("{} leads to {} cycle.", value(start)?, either("no", "a"))
            }
            Formula::Tree(root) => {
                let object = either("no object", "some object");
                format!("{} reaches {object} in more than one way.", value(root)?)
            }
            Formula::Disjoint(left, right) => {
                let object = either("No object", "Some object");
                format!("{object} is reachable from both {} and {}.", value(left)?, value(right)?)
            }
            _ => return None,
        })
    }

    /// A term as the user wrote it. The IR keeps no names for the user's own quantified variables.
    fn name(&self, term: Term) -> Option<String> {
        match term {
            Term::Null => None,
            Term::Local(local) => self.at.locals[local.index()].name.as_deref().map(str::to_owned),
            Term::Bound(depth) => {
                let (from, field) = self.bound[depth].held_in?;
                self.slot(from, field)
            }
        }
    }

    fn slot(&self, from: Term, field: &Field) -> Option<String> {
        let (base, path) = (self.name(from)?, field.path().join("."));
        Some(match (path.is_empty(), base.starts_with('*')) {
            (true, _) => format!("*{base}"),
            (false, true) => format!("({base})->{path}"),
            (false, false) => format!("{base}->{path}"),
        })
    }
}
