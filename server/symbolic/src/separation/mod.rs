//! The frame rule: what a specification has said of a structure survives the writes outside it.
//!
//! A folded call is made on the oldest heap that it cannot tell from the present one. It is then the same
//! term as an earlier call on that structure. `history` knows what each write may have hit, and `reads`
//! what the call may look at. That inputs are disjoint trees is a premise, which the shape domains prove.

mod history;
mod reads;

use std::collections::BTreeSet;
use std::rc::Rc;

use heapsight_c0::Type;
use heapsight_c0::ir::{BlockId, Body, ProgramPoint};
use history::TreeFields;
pub(crate) use history::{Event, History, Separation, Territory};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::executor::Executor;
use crate::footprint::Writes;
use crate::obstacle::Obstacle;
use crate::state::{SymbolicHeap, SymbolicState};
use crate::terms::{DirectCallee, FieldKey, TermId};

/// The most fields of one type that are told apart.
const MAX_FIELDS: usize = 64;

/// Where the function under proof has variables that lead to disjoint trees.
#[derive(Clone, Debug, Default)]
pub struct Forests {
    /// The pointer types of the trees' objects. A link to any other type is no part of a tree. No code
    /// may read one of these types from an object of another, such as an array, or from a `void*`.
    pub types: Vec<Type>,
    /// The entry or a loop's head, with the indices of the locals that are the roots there.
    pub roots: Vec<(BlockId, Vec<usize>)>,
}

#[derive(Default)]
pub(crate) struct Framing {
    /// `None` if no history is kept.
    forests: Option<(Forests, Rc<TreeFields>)>,
    reads: FxHashMap<(DirectCallee, usize), Option<FxHashSet<FieldKey>>>,
}

impl Executor<'_> {
    pub(crate) fn keep_history(&mut self, forests: &Forests) {
        let mut trees = TreeFields::default();
        for field in
            forests.types.iter().flat_map(|ty| self.program.declarations.fields(ty, MAX_FIELDS))
        {
            trees.all.insert(FieldKey::of(&field));
            trees.links.extend(forests.types.contains(field.ty()).then(|| FieldKey::of(&field)));
        }
        // `<args>` writes through pointers that no argument leads to.
        self.framing.forests =
            (!self.program.has_hidden_roots()).then(|| (forests.clone(), Rc::new(trees)));
    }

    /// Whether this is the second attempt, which knows more of linked structures and costs more.
    pub(crate) fn is_framing(&self) -> bool {
        self.framing.forests.is_some()
    }

    /// Starts the history of the function's entry.
    pub(crate) fn start_history(&self, state: &mut SymbolicState, args: &[TermId]) {
        if self.framing.forests.is_some() {
            let history = self
                .forest_at(BlockId::ENTRY, args)
                .unwrap_or_else(|| History::unknown(&self.terms));
            Rc::make_mut(&mut state.heap).history = Some(history);
        }
    }

    /// A new history for the start of a block of the function's own body, if it has a forest.
    pub(crate) fn forest_at(&self, block: BlockId, locals: &[TermId]) -> Option<Rc<History>> {
        let (forests, trees) = self.framing.forests.as_ref()?;
        let (_, roots) = forests.roots.iter().find(|it| it.0 == block)?;
        let (_, body) = self.program.runnable_body(self.function)?;
        let is_shared = |&it: &usize| {
            body.locals[it].ty.is_reference() && !forests.types.contains(&body.locals[it].ty)
        };
        let in_scope = body.in_scope_at(ProgramPoint { block, step: 0 });
        let shared = Vec::from_iter(in_scope.iter().map(|it| it.index()).filter(is_shared));
        let values = [roots, &shared].map(|it| it.iter().map(|&it| locals[it]).collect());
        Some(History::start(&self.terms, values, Some(Rc::clone(trees))))
    }

    /// Havocs the writes of code that can reach only what `pointers` lead to, and gives its territory.
    pub(crate) fn havoc_within(
        &mut self,
        state: &mut SymbolicState,
        pointers: &[TermId],
        writes: &Writes,
        origin: Obstacle,
    ) -> Option<Territory> {
        let before = Rc::clone(&state.heap);
        let born = before.history.is_some().then(|| self.terms.unknown());
        let territory = born.filter(|_| !writes.is_everything).and_then(|born| {
            Separation::of(&self.terms, &state.condition, &before)?.territory(pointers, born)
        });
        state.havoc(&mut self.terms, writes, origin);
        if let Some(territory) = territory.clone().filter(|_| !writes.is_empty()) {
            let event =
                Event::Unseen { fields: writes.fields.iter().copied().collect(), territory };
            Rc::make_mut(&mut state.heap).history = History::after(&self.terms, &before, event);
        }
        territory
    }

    /// The oldest heap on which a call that writes nothing goes just as it does in `state`.
    pub(crate) fn heap_seen(
        &mut self,
        state: &SymbolicState,
        function: DirectCallee,
        args: &[TermId],
        reads: &BTreeSet<FieldKey>,
    ) -> Rc<SymbolicHeap> {
        let program = self.program;
        let is_of_objects =
            ![FieldKey::standard_input(), FieldKey::hidden()].iter().any(|it| reads.contains(it));
        let Some(separation) = Separation::of(&self.terms, &state.condition, &state.heap)
            .filter(|it| is_of_objects && it.events().next().is_some())
        else {
            return Rc::clone(&state.heap);
        };
        let params = self.param_types(function);
        let positions = Vec::from_iter((0..params.len()).filter(|&it| params[it].is_reference()));
        for &position in &positions {
            self.framing
                .reads
                .entry((function, position))
                .or_insert_with(|| reads::through(program, function, position));
        }
        let footprint = Vec::from_iter(positions.iter().map(|&it| {
            let (own, arg) = (&self.framing.reads[&(function, it)], args[it]);
            let is_shallow =
                own.as_ref().is_some_and(|it| it.iter().all(|it| !it.holds_references));
            (own, if is_shallow { separation.home(arg) } else { separation.reach(arg) })
        }));
        let is_unseen = |event: &Event| {
            footprint.iter().all(|(own, objects)| {
                let is_read = |field| {
                    reads.contains(&field) && own.as_ref().is_none_or(|it| it.contains(&field))
                };
                !separation.affects(event, is_read, objects.as_ref())
            })
        };
        Rc::clone(
            separation
                .events()
                .take_while(|it| is_unseen(&it.0))
                .last()
                .map_or(&state.heap, |it| &it.1),
        )
    }
}

/// The values of the locals that are references.
pub(crate) fn references(body: &Body, locals: &[TermId]) -> Vec<TermId> {
    body.locals.iter().zip(locals).filter(|it| it.0.ty.is_reference()).map(|it| *it.1).collect()
}
