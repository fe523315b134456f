//! No domain loses a heap, and every widening ends.
//!
//! The same random operations run on a concrete heap and on an abstract state. Whether a state covers
//! a heap is decided by [`ConcreteHeap::is_in`].

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use heapsight_c0::fixture;
use heapsight_testkit::for_each_seed;

use super::concrete::{ConcreteHeap, ConcreteObject, flag, link};
use super::{function, summaries};
use crate::bits::BitIndex;
use crate::contraction::ContractionDomain;
use crate::domain::{Cases, Domain, OrGiveUp};
use crate::numbers::Octagon;
use crate::slice::{NumberField, Rvalue, Slice, Slot};
use crate::three_valued::ThreeValuedDomain;
use crate::values::ValuesDomain;
use crate::vocabulary::{Fields, TypeId};
use crate::{Embedding, Join, ShapeAnalyzer};

/// The pointer variable that holds a new object while it is linked in. The others come before it.
const SPARE: usize = 3;
const COUNTER: Slot = Slot(4);
const DATA: NumberField = NumberField(0);
/// The link that serves as a parent pointer.
const UP: usize = 2;

/// A widening must be stable after this many iterations, and is watched for as many again.
const MAX_ITERATIONS: i32 = 20;

fn slice() -> Slice {
    let program = fixture::program(
        "struct t { bool mark; struct t* left; struct t* right; struct t* up; int data; };
         bool test(struct t* p) { return p->mark && p->data > 0; }",
    );
    ShapeAnalyzer::new(&program, &summaries(&program)).slice(function(&program, "test"))
}

/// An operation on the variables and links with these indices.
#[derive(Clone, Copy, Debug)]
enum Action {
    Copy { to: usize, from: usize },
    Clear(usize),
    Alloc(usize),
    Load { to: usize, base: usize, link: usize },
    Store { base: usize, link: usize, value: usize },
    SetFlag(usize, bool),
    SetData(usize, i32),
    SetCounter(i32),
}

/// Puts a new object above a variable's, which may point back at it.
fn push(variable: usize, link: usize, data: i32, points_back: bool) -> Vec<Action> {
    let mut actions = vec![
        Action::Alloc(SPARE),
        Action::SetData(SPARE, data),
        Action::Store { base: SPARE, link, value: variable },
    ];
    if points_back {
        actions.push(Action::Store { base: variable, link: UP, value: SPARE });
    }
    actions.extend([Action::Copy { to: variable, from: SPARE }, Action::Clear(SPARE)]);
    actions
}

fn random_actions(random: &mut Rng) -> Vec<Action> {
    let [one, other] = [(); 2].map(|()| random.usize(..SPARE));
    vec![match random.u8(..12) {
        0 => Action::Copy { to: one, from: other },
        1 | 2 => Action::Load { to: other, base: one, link: random.usize(..3) },
        3 => Action::Store { base: one, link: random.usize(..2), value: other },
        4 => Action::SetFlag(one, random.bool()),
        5 => Action::SetData(one, random.i32(-3..4)),
        6 => Action::SetCounter(random.i32(-3..4)),
        _ => return push(one.min(other), random.usize(..2), random.i32(-3..4), random.bool()),
    }]
}

/// A concrete heap, and the states that cover it, of which there is at least one.
///
/// A view leaves out some of what a state knows, so a wrong case of a split may seem to cover the heap
/// until a later action tells. That is why all are kept.
#[derive(Clone)]
struct Sample<S> {
    heap: ConcreteHeap,
    states: Vec<S>,
}

#[track_caller]
fn covers<D: Domain>(domain: &D, state: &D::State, heap: &ConcreteHeap) -> bool {
    heap.is_in(&domain.view(state).unwrap())
}

/// Runs an action on a concrete heap. It returns `None`, and does nothing, if the base is NULL.
fn run_concretely(heap: &mut ConcreteHeap, action: Action) -> Option<()> {
    let ConcreteHeap { objects, variables, counter } = heap;
    match action {
        Action::Copy { to, from } => variables[to] = variables[from],
        Action::Clear(variable) => variables[variable] = None,
        Action::Alloc(to) => {
            variables[to] = Some(objects.len());
            objects.push(ConcreteObject::default());
        }
        Action::Load { to, base, link } => variables[to] = objects[variables[base]?].links[link],
        Action::Store { base, link, value } => {
            objects[variables[base]?].links[link] = variables[value]
        }
        Action::SetFlag(base, value) => objects[variables[base]?].flag = value,
        Action::SetData(base, value) => objects[variables[base]?].data = value,
        Action::SetCounter(value) => *counter = value,
    }
    Some(())
}

fn run_abstractly<D: Domain>(
    domain: &mut D,
    mut state: D::State,
    action: Action,
    out: Cases<D::State>,
) -> OrGiveUp {
    let slot = |variable: usize| Slot(variable as u32);
    match action {
        Action::Copy { to, from } => domain.copy(&mut state, slot(to), Some(slot(from))),
        Action::Clear(variable) => domain.clear_slot(&mut state, slot(variable)),
        Action::Alloc(to) => domain.alloc(&mut state, slot(to), TypeId::new(0))?,
        Action::Load { to, base, link: index } => {
            return domain.load(state, slot(to), (slot(base), link(index)), out);
        }
        Action::Store { base, link: index, value } => {
            return domain.store(state, (slot(base), link(index)), Some(slot(value)), out);
        }
        Action::SetFlag(base, value) => {
            domain.set_flag(&mut state, (slot(base), flag()), Some(value))
        }
        Action::SetData(base, value) => {
            domain.store_number(&mut state, (slot(base), DATA), Rvalue::Int(value))
        }
        Action::SetCounter(value) => domain.set_number(&mut state, COUNTER, Rvalue::Int(value)),
    }
    out(state);
    Ok(())
}

/// Runs the actions on both sides, and abstracts the result.
fn advance<D: Domain>(
    domain: &mut D,
    Sample { mut heap, mut states }: Sample<D::State>,
    actions: &[Action],
) -> OrGiveUp<Sample<D::State>> {
    for &action in actions {
        if run_concretely(&mut heap, action).is_some() {
            for state in std::mem::take(&mut states) {
                run_abstractly(domain, state, action, &mut |case| states.push(case))?;
            }
            states.retain(|state| covers(domain, state, &heap));
            assert!(!states.is_empty(), "{action:?} lost {heap:?}");
        }
    }
    for state in &mut states {
        let tidied = domain.tidied(state)?;
        assert!(covers(domain, &tidied, &heap), "tidying lost {heap:?}");
        *state = domain.abstracted(state)?;
        assert!(covers(domain, state, &heap), "abstraction lost {heap:?}");
    }
    Ok(Sample { heap, states })
}

fn empty<D: Domain>(domain: &D) -> Sample<D::State> {
    Sample { heap: ConcreteHeap::default(), states: vec![domain.empty()] }
}

/// Returns how many joins had to take in a heap that their left side lacked.
fn check_upper_bounds<D: Domain>(domain: &mut D, random: &mut Rng) -> usize {
    let mut samples = Vec::new();
    for _ in 0..20 {
        let mut sample = empty(domain);
        for _ in 0..random.usize(..10) {
            // Actions on which the domain gives up are left out.
            sample = advance(domain, sample.clone(), &random_actions(random)).unwrap_or(sample);
        }
        samples.push((domain.join_key(&sample.states[0]), sample));
    }

    let mut needed = 0;
    for (name, widens) in [("join", false), ("widening", true)] {
        let operator = if widens { D::widen } else { D::join };
        for (key, first) in &samples {
            // Adding one sample after another gets past a widening's delay.
            let (mut all, mut heaps) = (first.states[0].clone(), vec![&first.heap]);
            for (_, next) in samples.iter().filter(|it| it.0 == *key).take(5) {
                let (before, was_covered) = (all.clone(), covers(domain, &all, &next.heap));
                let has_grown = operator(domain, &mut all, &next.states[0]).unwrap();
                heaps.push(&next.heap);
                for heap in &heaps {
                    assert!(covers(domain, &all, heap), "the {name} lost {heap:?}");
                }
                assert!(has_grown || was_covered, "the {name} hid that it grew");
                assert_eq!(has_grown, all != before, "the {name} misreported its growth");
                needed += usize::from(!was_covered);
            }
        }
    }
    needed
}

/// Widens with the states of a loop that builds an ever longer list of ever larger numbers.
fn check_widening_ends<D: Domain>(domain: &mut D, random: &mut Rng) {
    let (link, stride) = (random.usize(..2), random.choice([-3, -1, 1, 2]).unwrap());
    let (mut sample, mut table) = (empty(domain), Vec::<(D::JoinKey, D::State)>::new());
    for iteration in 0..2 * MAX_ITERATIONS {
        let mut body = push(0, link, iteration * stride, false);
        body.push(Action::SetCounter((iteration + 1) * stride));
        sample = advance(domain, sample, &body).unwrap();
        let key = domain.join_key(&sample.states[0]);
        let has_grown = match table.iter_mut().find(|it| it.0 == key) {
            Some((_, widened)) => {
                let has_grown = domain.widen(widened, &sample.states[0]).unwrap();
                assert!(
                    covers(domain, widened, &sample.heap),
                    "the widening lost {:?}",
                    sample.heap
                );
                has_grown
            }
            None => {
                table.push((key, sample.states[0].clone()));
                true
            }
        };
        assert!(!has_grown || iteration < MAX_ITERATIONS, "the widening does not stabilise");
    }
}

/// Checks every law on the domain that `make` gives for each seed.
fn check_domain<D: Domain>(seeds: u64, make: impl Fn(u64) -> D + Sync) {
    let needed = AtomicUsize::new(0);
    for_each_seed(seeds, |seed| {
        let (domain, random) = (&mut make(seed), &mut Rng::with_seed(seed));
        needed.fetch_add(check_upper_bounds(domain, random), Relaxed);
        check_widening_ends(domain, random);
    });
    assert!(needed.into_inner() > 0, "no join had anything to add");
}

#[test]
fn contraction_loses_no_heap_and_its_widening_ends() {
    let slice = slice();
    check_domain(120, |seed| {
        let join = [Join::Loose, Join::Partial, Join::Relational][seed as usize % 3];
        ContractionDomain::new(&slice.vocabulary, Fields::of(link(UP)).filter(seed % 2 == 0), join)
    });
}

#[test]
fn three_valued_structures_lose_no_heap_and_their_widening_ends() {
    let slice = slice();
    check_domain(60, |seed| {
        let embedding = [Embedding::Loose, Embedding::Strict][seed as usize % 2];
        ThreeValuedDomain::new(&slice.vocabulary, embedding).unwrap()
    });
}

#[test]
fn heap_graphs_with_values_lose_no_heap_and_their_widening_ends() {
    let slice = slice();
    check_domain(60, |seed| ValuesDomain::<Octagon>::new(&slice, seed as usize % 2));
}
