//! The algebra of abstraction and join, in the order that the join itself defines. These laws cannot
//! tell whether a join loses heaps: [`super::soundness`] checks that against concrete ones.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use heapsight_c0::fixture;
use heapsight_testkit::for_each_seed;

use super::{function, summaries};
use crate::contraction::ContractionDomain;
use crate::domain::Domain;
use crate::numbers::Octagon;
use crate::slice::{Slice, Slot};
use crate::three_valued::ThreeValuedDomain;
use crate::values::ValuesDomain;
use crate::vocabulary::{FieldId, Fields, Vocabulary};
use crate::{Embedding, Join};

const SLOTS: u32 = 3;

/// A vocabulary of one type, with a flag and three links.
pub(crate) fn vocabulary() -> Vocabulary {
    slice().vocabulary
}

fn slice() -> Slice {
    let program = fixture::program(
        "struct t { bool mark; struct t* left; struct t* right; struct t* up; };
         bool test(struct t* p) { return p->mark; }",
    );
    crate::ShapeAnalyzer::new(&program, &summaries(&program)).slice(function(&program, "test"))
}

/// Takes a random step, and goes on with one of its cases.
fn step<D: Domain>(
    domain: &mut D,
    mut state: D::State,
    vocabulary: &Vocabulary,
    random: &mut Rng,
) -> D::State {
    let ty = vocabulary.types().first().unwrap();
    let [one, other] = [(); 2].map(|()| Slot(random.u32(..SLOTS)));
    let links: Vec<FieldId> = vocabulary.ty(ty).links.iter().collect();
    let (link, flag) = (links[random.usize(..2)], vocabulary.ty(ty).flags.first().unwrap());
    let (spare, mut cases) = (Slot(SLOTS), Vec::new());
    let out = &mut |state| cases.push(state);
    let is_null = domain.are_same(&state, one, None);
    match random.u8(..8) {
        0 => domain.copy(&mut state, one, Some(other)),
        1 | 2 if !is_null => {
            _ = domain.load(state.clone(), other, (one, links[random.usize(..3)]), out)
        }
        3 if !is_null => _ = domain.store(state.clone(), (one, link), Some(other), out),
        4 if !is_null => domain.set_flag(&mut state, (one, flag), Some(random.bool())),
        _ => {
            // A new object above the old one, which may point back at it.
            domain.alloc(&mut state, spare, ty).unwrap();
            let mut write = |state, at, value| {
                let mut first = None;
                domain
                    .store(state, at, Some(value), &mut |it| _ = first.get_or_insert(it))
                    .unwrap();
                first.unwrap()
            };
            state = write(state, (spare, link), one);
            if !is_null && random.bool() {
                state = write(state, (one, links[2]), spare);
            }
            domain.copy(&mut state, one, Some(spare));
            domain.clear_slot(&mut state, spare);
        }
    }
    random.choice(cases).unwrap_or(state)
}

/// Returns how many triples of states it could join.
fn check_laws<D: Domain>(domain: &mut D, vocabulary: &Vocabulary, random: &mut Rng) -> usize {
    let mut states = Vec::new();
    for _ in 0..40 {
        let mut state = domain.empty();
        for _ in 0..random.usize(..12) {
            let next = step(domain, state.clone(), vocabulary, random);
            state = domain.abstracted(&next).unwrap_or(state);
        }
        states.push((domain.join_key(&state), state));
    }
    let covers = |domain: &mut D, big: &D::State, small: &D::State| {
        !domain.join(&mut big.clone(), small).unwrap()
    };
    let joined = |domain: &mut D, left: &D::State, right: &D::State| {
        let mut joined = left.clone();
        let has_grown = domain.join(&mut joined, right).unwrap();
        assert_eq!(has_grown, joined != *left, "a join tells whether it changed anything");
        joined
    };
    let mut triples = 0;
    for (name, a) in &states {
        let again = domain.abstracted(a).unwrap();
        assert!(domain.join_key(&again) == *name, "abstraction keeps an abstract state's name");
        assert!(
            covers(domain, a, &again) && covers(domain, &again, a),
            "abstraction is idempotent"
        );
        let alike: Vec<&D::State> =
            states.iter().filter(|it| it.0 == *name).map(|it| &it.1).collect();
        let (b, c) = (alike[random.usize(..alike.len())], alike[random.usize(..alike.len())]);
        let (ab, ba, bc) = (joined(domain, a, b), joined(domain, b, a), joined(domain, b, c));
        assert!(domain.join_key(&ab) == *name, "a join keeps the name");
        assert!(covers(domain, &ab, a) && covers(domain, &ab, b), "a join is an upper bound");
        assert!(covers(domain, &ab, &ba) && covers(domain, &ba, &ab), "a join commutes");
        let (left, right) = (joined(domain, &ab, c), joined(domain, a, &bc));
        assert!(
            covers(domain, &left, &right) && covers(domain, &right, &left),
            "a join associates"
        );
        assert!(covers(domain, &left, &bc), "a join is below other upper bounds");
        triples += usize::from(a != b && b != c && a != c);
    }
    triples
}

#[test]
fn contraction_keeps_the_lattice_laws() {
    let (vocabulary, triples) = (vocabulary(), AtomicUsize::new(0));
    let up = vocabulary.ty(vocabulary.types().first().unwrap()).links.iter().last().unwrap();
    for_each_seed(200, |seed| {
        for join in [Join::Loose, Join::Partial, Join::Relational] {
            let mut domain =
                ContractionDomain::new(&vocabulary, Fields::of(up).filter(seed % 2 == 0), join);
            triples.fetch_add(
                check_laws(&mut domain, &vocabulary, &mut Rng::with_seed(seed)),
                Relaxed,
            );
        }
    });
    assert!(triples.into_inner() > 0);
}

#[test]
fn three_valued_structures_keep_the_lattice_laws() {
    let (vocabulary, triples) = (vocabulary(), AtomicUsize::new(0));
    for_each_seed(100, |seed| {
        for embedding in [Embedding::Loose, Embedding::Strict] {
            let mut domain = ThreeValuedDomain::new(&vocabulary, embedding).unwrap();
            triples.fetch_add(
                check_laws(&mut domain, &vocabulary, &mut Rng::with_seed(seed)),
                Relaxed,
            );
        }
    });
    assert!(triples.into_inner() > 0);
}

#[test]
fn heap_graphs_with_values_keep_the_lattice_laws() {
    let triples = AtomicUsize::new(0);
    for_each_seed(100, |seed| {
        let slice = slice();
        let mut domain = ValuesDomain::<Octagon>::new(&slice, 0);
        triples.fetch_add(
            check_laws(&mut domain, &slice.vocabulary, &mut Rng::with_seed(seed)),
            Relaxed,
        );
    });
    assert!(triples.into_inner() > 0);
}
