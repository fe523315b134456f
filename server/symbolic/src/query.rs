//! One question to the solver: translates terms and atoms, as one path condition sees them.

use heapsight_c0::ir::BinaryOp;
use heapsight_solver::{Op, Outcome, Solver, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::path_condition::{Atom, PathCondition};
use crate::terms::{Numbering, TermId, TermIds, TermKind, Terms};

/// A larger term is taken for an unknown, which bounds each walk over one.
const MAX_TERM_SIZE: u16 = 200;

pub(crate) struct Query<'c> {
    pub(crate) solver: Solver,
    condition: &'c PathCondition,
    /// Whether loads and calls are functions of their arguments. If not, they are unknowns, and only
    /// the condition's own congruence closure relates them.
    has_functions: bool,
    translated: FxHashMap<TermId, Term>,
    applications: FxHashMap<(u32, SmallVec<[Term; 4]>), Term>,
    symbols: Numbering<(TermKind, TermIds)>,
}

pub(crate) fn operation(op: BinaryOp) -> Option<Op> {
    Op::from_symbol(op.symbol())
}

impl<'c> Query<'c> {
    fn new(condition: &'c PathCondition, has_functions: bool) -> Query<'c> {
        let (solver, translated, applications, symbols) = Default::default();
        Query { solver, condition, has_functions, translated, applications, symbols }
    }

    /// All that a condition says.
    pub(crate) fn of_all(condition: &'c PathCondition, terms: &Terms) -> Query<'c> {
        let mut query = Query::new(condition, true);
        for application in condition.merged_applications(terms) {
            query.define(terms, application);
        }
        for atom in condition.atoms() {
            query.assert_any(terms, None, &[atom]);
        }
        for clause in &condition.clauses {
            query.assert_any(terms, None, clause);
        }
        query
    }

    /// The arithmetic that is connected with `subjects`, through shared unknowns. `None` if the solver
    /// could tell no more of them than congruence closure does.
    pub(crate) fn of_slice(
        condition: &'c PathCondition,
        terms: &Terms,
        subjects: &[Atom],
    ) -> Option<Query<'c>> {
        let mut query = Query::new(condition, false);
        for subject in subjects.iter().flat_map(|it| it.terms()) {
            query.observe(terms, subject);
        }
        let is_sum = |id: TermId| matches!(terms[id].op, TermKind::Binary(_));
        let mut results = condition.merged_applications(terms);
        results.retain(|&it| is_sum(it));
        let (mut atoms, mut clauses) =
            (Vec::from_iter(condition.atoms()), Vec::from_iter(&condition.clauses));
        let is_bound = |atom: &Atom| matches!(atom, Atom::DifferenceAtMost(..));
        let mut is_arithmetic = subjects.iter().any(is_bound);
        loop {
            let before = query.translated.len();
            for result in Vec::from_iter(results.extract_if(.., |it| {
                terms[*it].args.iter().chain([&*it]).any(|&it| query.mentions(terms, it))
            })) {
                query.define(terms, result);
                is_arithmetic = true;
            }
            let is_near = |query: &Query, atom: &Atom| {
                atom.terms().into_iter().any(|it| query.mentions(terms, it))
            };
            for atom in Vec::from_iter(atoms.extract_if(.., |it| is_near(&query, it))) {
                query.assert_any(terms, None, &[atom]);
                is_arithmetic |= is_bound(&atom);
            }
            for clause in
                Vec::from_iter(clauses.extract_if(.., |it| it.iter().any(|it| is_near(&query, it))))
            {
                query.assert_any(terms, None, clause);
                is_arithmetic = true;
            }
            if query.translated.len() == before {
                return (is_arithmetic || query.translated.keys().any(|&it| is_sum(it)))
                    .then_some(query);
            }
        }
    }

    fn mentions(&self, terms: &Terms, id: TermId) -> bool {
        let id = self.condition.representative(id);
        match terms[id].op {
            TermKind::Constant(_) => false,
            TermKind::Binary(_) if terms[id].size <= MAX_TERM_SIZE => {
                terms[id].args.iter().any(|&it| self.mentions(terms, it))
            }
            _ => self.translated.contains_key(&id),
        }
    }

    /// Says that an application equals its representative.
    fn define(&mut self, terms: &Terms, application: TermId) {
        let (own, class) = (self.structure(terms, application), self.term(terms, application));
        if own != class {
            self.solver.problem().assert(heapsight_solver::Atom::Equal(own, class));
        }
    }

    pub(crate) fn term(&mut self, terms: &Terms, id: TermId) -> Term {
        let id = self.condition.representative(id);
        self.translated.get(&id).copied().unwrap_or_else(|| {
            let term = self.structure(terms, id);
            self.translated.insert(id, term);
            term
        })
    }

    fn structure(&mut self, terms: &Terms, id: TermId) -> Term {
        let (op, args) = (terms[id].op, &terms[id].args[..]);
        let is_opaque = terms[id].size > MAX_TERM_SIZE
            || !(self.has_functions || matches!(op, TermKind::Binary(_)));
        // The versions of fields are part of the function, and no arguments.
        let (versions, values) = match op {
            TermKind::Constant(number) => return self.solver.problem().constant(number),
            _ if is_opaque || args.is_empty() => (&[id][..], &[][..]),
            TermKind::Load(field) => (&args[..1], &args[1..2 + usize::from(field.is_in_array)]),
            TermKind::Call(callee) | TermKind::Returns(callee) => {
                (&args[callee.arity..], &args[..callee.arity])
            }
            _ => (&[][..], args),
        };
        let symbol = self.symbols.of(&(op, versions.into())) as u32;
        let values: SmallVec<[Term; 4]> = values.iter().map(|&it| self.term(terms, it)).collect();
        let problem = self.solver.problem();
        *self.applications.entry((symbol, values)).or_insert_with_key(|(_, values)| {
            let term = match (op, &values[..]) {
                (_, []) => problem.variable(),
                (TermKind::Binary(op), &[a, b]) if let Some(op) = operation(op) => {
                    problem.binary(op, a, b)
                }
                _ => problem.apply(symbol, values),
            };
            if matches!(op, TermKind::Length | TermKind::Size(_)) {
                let zero = problem.constant(0);
                problem.assert(heapsight_solver::Atom::at_most(zero, term));
            }
            term
        })
    }

    /// Requires one of the atoms, if the variable `guard` is positive or there is none.
    pub(crate) fn assert_any(&mut self, terms: &Terms, guard: Option<Term>, atoms: &[Atom]) {
        let literals =
            Vec::from_iter(atoms.iter().map(|&atom| atom.map(|it| self.term(terms, it))));
        let off = guard.map(|it| self.is_on(terms, it).negated());
        self.solver.problem().assert_any(off.into_iter().chain(literals));
    }

    pub(crate) fn is_on(&mut self, terms: &Terms, guard: Term) -> heapsight_solver::Atom {
        heapsight_solver::Atom::below(self.term(terms, TermId::ZERO), guard)
    }

    /// Has each model give the term a value.
    pub(crate) fn observe(&mut self, terms: &Terms, id: TermId) {
        let term = self.term(terms, id);
        self.solver.problem().assert(heapsight_solver::Atom::at_most(term, term));
    }

    /// The term's value in the last model.
    pub(crate) fn value(&self, terms: &Terms, id: TermId) -> Option<i32> {
        let id = self.condition.representative(id);
        terms.number(id).or_else(|| self.solver.value(*self.translated.get(&id)?))
    }

    pub(crate) fn evaluate(&self, terms: &Terms, atom: Atom) -> Option<bool> {
        atom.evaluate(|it| self.value(terms, it))
    }

    /// Checks what is asserted so far, and takes the steps from `budget`.
    pub(crate) fn check(&mut self, budget: &mut u64, max_steps: u64) -> Outcome {
        let before = self.solver.steps();
        let outcome = self.solver.check(max_steps.min(*budget));
        *budget =
            budget.saturating_sub(self.solver.steps() - before + self.translated.len() as u64 / 2);
        outcome
    }
}
