//! Terms, path conditions and states as text, and the `tracing` events that show them.
//!
//! `v7` is an unknown and `new7` an allocation. `v2->next@v3` is a read of the version `v3` of `next`.

use std::collections::hash_map::Entry;
use std::fmt::{self, Display, Formatter};

use heapsight_c0::ir::ProgramPoint;
use heapsight_c0::{Obligation, Program};
use tracing::Level;

use crate::executor::Executor;
use crate::flow::{Frame, Mode, Path};
use crate::obstacle::Alarm;
use crate::path_condition::{Atom, PathCondition};
use crate::state::SymbolicState;
use crate::terms::{CalleeKey, FieldKey, TermId, TermKind, Terms};

/// Deeper subterms are shown by number, as a term can be exponentially larger than its graph.
const MAX_DEPTH: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub(crate) program: &'a Program,
    pub(crate) terms: &'a Terms,
}

impl Printer<'_> {
    pub(crate) fn term(self, term: TermId) -> String {
        self.subterm(term, MAX_DEPTH)
    }

    fn subterm(self, id: TermId, depth: usize) -> String {
        let term = &self.terms[id];
        if depth == 0 && !term.args.is_empty() {
            return format!("v{}", id.0);
        }
        let args = Vec::from_iter(term.args.iter().map(|&arg| self.subterm(arg, depth - 1)));
        match (term.op, &args[..]) {
            (TermKind::Constant(number), _) => number.to_string(),
            (TermKind::Object, _) => format!("new{}", id.0),
            (TermKind::Literal(number), _) => format!("literal{number}"),
            (TermKind::Binary(op), [a, b]) => format!("({a} {} {b})", op.symbol()),
            (TermKind::Length, [array]) => format!("\\length({array})"),
            (TermKind::Size(dimension), [value]) => format!("{dimension:?}({value})"),
            (TermKind::HasTag(tag), [pointer]) => format!("\\hastag(type{tag}, {pointer})"),
            (TermKind::Load(field), [version, base, index]) if field.is_in_array => {
                format!("{base}[{index}].{}@{version}", self.field(field))
            }
            (TermKind::Load(field), [version, base, _]) => {
                format!("{base}->{}@{version}", self.field(field))
            }
            (TermKind::Store, _) => format!("store({})", args.join(", ")),
            (TermKind::Call(callee), _) => {
                format!("{}({})", self.callee(callee.key), args.join(", "))
            }
            (TermKind::Returns(callee), _) => {
                format!("returns {}({})", self.callee(callee.key), args.join(", "))
            }
            _ => format!("v{}", id.0),
        }
    }

    fn field(self, key: FieldKey) -> String {
        match self.terms.fields.get(&key) {
            Some(field) if field.path().is_empty() => "*".to_owned(),
            Some(field) => field.path().join("."),
            None => "?".to_owned(),
        }
    }

    fn callee(self, callee: CalleeKey) -> String {
        match callee {
            CalleeKey::Direct(it) => self.program.declarations.functions[it.0.0].name.to_string(),
            CalleeKey::Pointer(ty) => format!("pointer{ty}"),
        }
    }

    pub(crate) fn atom(self, atom: Atom) -> String {
        match atom {
            Atom::Equal(a, b) => format!("{} == {}", self.term(a), self.term(b)),
            Atom::Differ(a, b) => format!("{} != {}", self.term(a), self.term(b)),
            Atom::DifferenceAtMost(a, b, 0) => format!("{} <= {}", self.term(a), self.term(b)),
            Atom::DifferenceAtMost(a, b, -1) => format!("{} < {}", self.term(a), self.term(b)),
            Atom::DifferenceAtMost(a, b, bound) => {
                format!("{} - {} <= {bound}", self.term(a), self.term(b))
            }
        }
    }

    pub(crate) fn condition(self, condition: &PathCondition) -> String {
        if condition.is_unsatisfiable {
            return "false".to_owned();
        }
        let atoms =
            condition.equalities().into_iter().chain(condition.atoms()).map(|it| self.atom(it));
        let any =
            |clause: &[Atom]| Vec::from_iter(clause.iter().map(|&it| self.atom(it))).join(" || ");
        let atoms = Vec::from_iter(
            atoms.chain(condition.clauses.iter().map(|it| format!("({})", any(it)))),
        );
        if atoms.is_empty() { "true".to_owned() } else { atoms.join(" && ") }
    }

    pub(crate) fn state(self, state: &SymbolicState) -> impl Display {
        fmt::from_fn(move |f: &mut Formatter<'_>| {
            write!(f, "\n  path condition: {}", self.condition(&state.condition))?;
            let mut written = Vec::from_iter(&state.heap.written);
            written.sort_unstable();
            for (&field, &version) in written {
                write!(f, "\n  field {}: {}", self.field(field), self.term(version))?;
            }
            state
                .folded
                .iter()
                .try_for_each(|call| write!(f, "\n  folded: {}", self.term(call.result)))
        })
    }

    fn variables(self, frame: Frame, point: ProgramPoint, path: &Path) -> String {
        let in_scope = frame.body.in_scope_at(point);
        let variables = in_scope.iter().filter_map(|local| {
            let name = frame.body.locals[local.index()].name.as_ref()?;
            Some(format!("{name} = {}", self.term(path.locals[local.index()])))
        });
        Vec::from_iter(variables).join(", ")
    }
}

impl Executor<'_> {
    fn printer(&self) -> Printer<'_> {
        Printer { program: self.program, terms: &self.terms }
    }

    /// Notes that `state` may fail the obligation.
    pub(crate) fn raise_alarm(
        &mut self,
        obligation: Obligation,
        alarm: Alarm,
        state: &SymbolicState,
    ) {
        if let Entry::Vacant(first) = self.alarms.entry(obligation) {
            first.insert(alarm);
            let (what, state) = (obligation.display(self.program), self.printer().state(state));
            tracing::debug!("alarm on {what}{state}");
        }
    }

    /// Shows the atom that a proof needed and `state` was not found to entail.
    pub(crate) fn log_unproved(&self, state: &SymbolicState, atom: Atom) {
        let printer = self.printer();
        tracing::debug!(
            "cannot show {} from {}",
            printer.atom(atom),
            printer.condition(&state.condition)
        );
    }

    /// Shows a call in a contract under proof, and whether it is known to return.
    pub(crate) fn trace_call(&self, result: TermId, is_known: bool) {
        tracing::trace!(
            is_known,
            steps = self.steps,
            "a contract calls {}",
            self.printer().term(result)
        );
    }

    /// Shows each path at the start of each of the function's own statements.
    pub(crate) fn trace_statement(&self, frame: Frame, point: ProgramPoint, paths: &[Path]) {
        if tracing::enabled!(Level::TRACE)
            && frame.context.mode == Mode::Report
            && let Some(statement) = frame.body.statement_starting_at(point)
        {
            let (printer, at) = (self.printer(), frame.owner.anchor.span(statement.range));
            let line = self.program.source(at.file).line_column(at.range.start()).line;
            for path in paths {
                let variables = printer.variables(frame, point, path);
                tracing::trace!("line {line}: {variables}{}", printer.state(&path.state));
            }
        }
    }
}
