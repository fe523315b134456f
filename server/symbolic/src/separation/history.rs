//! Which objects a pointer may be, and which it may reach.
//!
//! A heap's *history* goes back to a *base*: a heap at which some variables are the roots of disjoint
//! trees. An object of those trees is named by its access path there. An object that the path has
//! allocated is named by its term, and those that unseen code has allocated by one term for all. Every
//! other object is *shared*, and has no name.
//!
//! Reachability is over all the links that there have been since the base. So it never shrinks, and a
//! set that was closed at one time still holds all that it held then.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::path_condition::PathCondition;
use crate::state::SymbolicHeap;
use crate::terms::{FieldKey, TermId, TermKind, Terms};

/// A longer history starts again, which bounds each walk over it.
const MAX_EVENTS: usize = 32;
const MAX_DEPTH: usize = 8;

/// The fields of the types whose objects form the trees.
#[derive(Default)]
pub(crate) struct TreeFields {
    pub(crate) all: FxHashSet<FieldKey>,
    /// Those that point to such a type.
    pub(crate) links: FxHashSet<FieldKey>,
}

pub(crate) struct Base {
    /// The first term that is newer.
    horizon: TermId,
    roots: Vec<TermId>,
    /// The values of the variables whose types are in no tree.
    shared: Vec<TermId>,
    /// `None` if all older objects are shared.
    trees: Option<Rc<TreeFields>>,
}

pub(crate) struct History {
    base: Rc<Base>,
    /// The latest change, with the heap before it.
    last: Option<(Event, Rc<SymbolicHeap>)>,
    length: usize,
}

pub(crate) enum Event {
    Store {
        field: FieldKey,
        object: TermId,
        value: TermId,
    },
    /// Unseen code has written these fields, of objects in its territory and to objects in it.
    Unseen {
        fields: Vec<FieldKey>,
        territory: Territory,
    },
}

/// All that some unseen code could reach or make.
#[derive(Clone)]
pub(crate) struct Territory {
    base: Rc<Base>,
    objects: Rc<ObjectSet>,
}

#[derive(Clone, PartialEq)]
struct Cell {
    root: TermId,
    path: SmallVec<[FieldKey; 3]>,
    /// Whether it stands for all objects from there on, too.
    is_subtree: bool,
}

/// Any set may also hold any shared object.
#[derive(Clone, Default)]
pub(crate) struct ObjectSet(Vec<Cell>);

impl Cell {
    fn of(root: TermId) -> Cell {
        Cell { root, path: SmallVec::new(), is_subtree: false }
    }

    fn covers(&self, other: &Cell) -> bool {
        self.root == other.root
            && if self.is_subtree {
                other.path.starts_with(&self.path)
            } else {
                other.path == self.path
            }
    }
}

impl ObjectSet {
    fn meets(&self, other: &ObjectSet) -> bool {
        self.0.iter().any(|one| other.0.iter().any(|it| one.covers(it) || it.covers(one)))
    }

    /// Adds the objects with their subtrees, and gives whether any are new.
    fn extend(&mut self, other: &ObjectSet) -> bool {
        let before = self.0.len();
        for cell in &other.0 {
            if !self.0.iter().any(|it| it.covers(cell)) {
                self.0.push(Cell { is_subtree: true, ..cell.clone() });
            }
        }
        self.0.len() > before
    }
}

impl History {
    /// A history in which the `roots` lead to disjoint trees along `trees`.
    pub(crate) fn start(
        terms: &Terms,
        [roots, shared]: [Vec<TermId>; 2],
        trees: Option<Rc<TreeFields>>,
    ) -> Rc<History> {
        let base = Rc::new(Base { horizon: terms.next(), roots, shared, trees });
        Rc::new(History { base, last: None, length: 0 })
    }

    /// A history that knows nothing of the objects so far.
    pub(crate) fn unknown(terms: &Terms) -> Rc<History> {
        History::start(terms, Default::default(), None)
    }

    /// The history of what `event` makes of a heap, if that has one.
    pub(crate) fn after(
        terms: &Terms,
        before: &Rc<SymbolicHeap>,
        event: Event,
    ) -> Option<Rc<History>> {
        let History { base, length, .. } = before.history.as_deref()?;
        Some(match *length < MAX_EVENTS {
            true => Rc::new(History {
                base: Rc::clone(base),
                last: Some((event, Rc::clone(before))),
                length: length + 1,
            }),
            false => History::unknown(terms),
        })
    }
}

/// Questions about one heap, on one path. An answer is `None` if it could be any object.
pub(crate) struct Separation<'a> {
    terms: &'a Terms,
    condition: &'a PathCondition,
    heap: &'a Rc<SymbolicHeap>,
    base: &'a Rc<Base>,
}

impl<'a> Separation<'a> {
    pub(crate) fn of(
        terms: &'a Terms,
        condition: &'a PathCondition,
        heap: &'a Rc<SymbolicHeap>,
    ) -> Option<Self> {
        Some(Separation { terms, condition, heap, base: &heap.history.as_ref()?.base })
    }

    /// The changes, latest first, each with the heap before it.
    pub(crate) fn events(&self) -> impl Iterator<Item = &'a (Event, Rc<SymbolicHeap>)> + use<'a> {
        let last = |heap: &'a Rc<SymbolicHeap>| heap.history.as_ref()?.last.as_ref();
        std::iter::successors(last(self.heap), move |(_, before)| last(before))
    }

    fn is_in_trees(&self, field: FieldKey) -> bool {
        self.base.trees.as_ref().is_some_and(|it| it.all.contains(&field))
    }

    /// Whether two sets may have an object in common that has this field.
    fn meet_at(&self, field: FieldKey, one: &ObjectSet, other: &ObjectSet) -> bool {
        !self.is_in_trees(field) || one.meets(other)
    }

    /// The same, where `object` is the home of a pointer whose type has this field.
    fn holds(&self, field: FieldKey, set: &ObjectSet, object: &ObjectSet) -> bool {
        let is_allocated = matches!(&object.0[..], [only] if self.terms[only.root].op == TermKind::Object && !only.is_subtree);
        if is_allocated { set.meets(object) } else { self.meet_at(field, set, object) }
    }

    /// The objects that a pointer may be.
    pub(crate) fn home(&self, pointer: TermId) -> Option<ObjectSet> {
        self.home_within(pointer, MAX_DEPTH)
    }

    fn home_within(&self, pointer: TermId, depth: usize) -> Option<ObjectSet> {
        let representative = self.condition.representative(pointer);
        let other = || Some(representative).filter(|&it| it != pointer);
        self.home_by_form(pointer, depth).or_else(|| self.home_by_form(other()?, depth))
    }

    fn home_by_form(&self, pointer: TermId, depth: usize) -> Option<ObjectSet> {
        let (Base { horizon, roots, shared, trees }, term) = (&**self.base, &self.terms[pointer]);
        if roots.contains(&pointer) || (term.op == TermKind::Object && pointer >= *horizon) {
            return Some(ObjectSet(vec![Cell::of(pointer)]));
        }
        match (term.op, &term.args[..]) {
            (TermKind::Constant(_) | TermKind::Literal(_), _) => Some(ObjectSet::default()),
            _ if shared.contains(&pointer) || (trees.is_none() && pointer < *horizon) => {
                Some(ObjectSet::default())
            }
            (TermKind::Load(field), &[version, object, _]) => self.home_of_load(
                field,
                version,
                self.home_within(object, depth.checked_sub(1)?)?,
                depth - 1,
            ),
            _ => {
                let territory = self.terms.territories.get(&pointer)?;
                Rc::ptr_eq(&territory.base, self.base).then(|| ObjectSet::clone(&territory.objects))
            }
        }
    }

    fn home_of_load(
        &self,
        field: FieldKey,
        version: TermId,
        mut from: ObjectSet,
        depth: usize,
    ) -> Option<ObjectSet> {
        let heaps = || [self.heap].into_iter().chain(self.events().map(|it| &it.1));
        heaps().find(|it| it.version(field) == version)?;
        let is_first = heaps().last().is_some_and(|it| it.version(field) == version);
        match (&mut from.0[..], &self.base.trees) {
            ([only], Some(trees))
                if is_first
                    && !only.is_subtree
                    && self.base.roots.contains(&only.root)
                    && trees.all.contains(&field) =>
            {
                only.path.push(field);
                Some(if trees.links.contains(&field) { from } else { ObjectSet::default() })
            }
            _ => self.closure(&from, depth),
        }
    }

    /// The objects that a pointer may reach, in zero or more steps.
    pub(crate) fn reach(&self, pointer: TermId) -> Option<ObjectSet> {
        self.closure(&self.home(pointer)?, MAX_DEPTH)
    }

    fn closure(&self, start: &ObjectSet, depth: usize) -> Option<ObjectSet> {
        let mut reached = ObjectSet::default();
        reached.extend(start);
        // What an event stores is older than the event, so the heap before it tells where that is.
        let homes = |object, value, before: &'a Rc<SymbolicHeap>| {
            let earlier = Separation { heap: before, ..*self };
            let depth = depth.checked_sub(1)?;
            Some([object, value].map(|it| earlier.home_within(it, depth / 2)))
        };
        let mut links = Vec::new();
        for (event, before) in self.events() {
            match event {
                &Event::Store { field, object, value } if field.holds_references => {
                    links.push((field, homes(object, value, before)?));
                }
                Event::Store { .. } => {}
                Event::Unseen { fields, territory } => {
                    let objects = || Some(ObjectSet::clone(&territory.objects));
                    links.extend(
                        fields
                            .iter()
                            .filter(|it| it.holds_references)
                            .map(|&it| (it, [objects(), objects()])),
                    );
                }
            }
        }
        loop {
            let mut has_grown = false;
            for (field, [from, to]) in &links {
                if from.as_ref().is_none_or(|it| self.holds(*field, &reached, it)) {
                    has_grown |= reached.extend(to.as_ref()?);
                }
            }
            if !has_grown {
                return Some(reached);
            }
        }
    }

    /// The territory of code that is given these pointers. `born` is a new term, for what it allocates.
    pub(crate) fn territory(&self, pointers: &[TermId], born: TermId) -> Option<Territory> {
        let mut objects = ObjectSet(vec![Cell { is_subtree: true, ..Cell::of(born) }]);
        for &pointer in pointers {
            objects.extend(&self.reach(pointer)?);
        }
        Some(Territory { base: Rc::clone(self.base), objects: Rc::new(objects) })
    }

    /// Whether an event may have changed one of the fields that `is_read` accepts, in one of `objects`.
    pub(crate) fn affects(
        &self,
        event: &Event,
        is_read: impl Fn(FieldKey) -> bool,
        objects: Option<&ObjectSet>,
    ) -> bool {
        match event {
            &Event::Store { field, object, .. } => {
                is_read(field)
                    && objects
                        .zip(self.home(object))
                        .is_none_or(|(set, home)| self.holds(field, set, &home))
            }
            Event::Unseen { fields, territory } => fields.iter().any(|&field| {
                is_read(field)
                    && objects.is_none_or(|it| self.meet_at(field, it, &territory.objects))
            }),
        }
    }

    /// Whether a pointer is NULL, or leads along `links` to a tree that is as it was at the base.
    pub(crate) fn is_a_tree(&self, pointer: TermId, links: &[FieldKey]) -> bool {
        let (Some(trees), Some(home)) = (&self.base.trees, self.home(pointer)) else {
            return false;
        };
        let reached = self.reach(pointer);
        links.iter().all(|it| trees.links.contains(it))
            && home.0.iter().all(|it| self.base.roots.contains(&it.root))
            && self
                .events()
                .all(|(event, _)| !self.affects(event, |it| links.contains(&it), reached.as_ref()))
    }

    /// The oldest version of a field in which `object` has the same value as in the latest.
    pub(crate) fn version_for(&self, field: FieldKey, object: TermId) -> TermId {
        let home = self.home(object).filter(|_| self.is_in_trees(field));
        let unseen = self
            .events()
            .take_while(|(event, _)| !self.affects(event, |it| it == field, home.as_ref()));
        unseen.last().map_or(self.heap, |it| &it.1).version(field)
    }
}
