//! Checks the operators against concrete heaps, by the definition of embedding.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use heapsight_testkit::for_each_seed;

use super::predicates::{Binary, Predicates, Unary};
use super::structure::{Kleene, NodeId, Nodes, Row, Structure};
use super::{ThreeValuedDomain, canonical, meet::meet};
use crate::Embedding;
use crate::bits::BitIndex;
use crate::domain::Domain;
use crate::slice::Slot;
use crate::tests::laws::vocabulary;

/// A concrete heap of the one type in [`vocabulary`]. `links` has each object's three links.
#[derive(Clone, Debug)]
struct Concrete {
    links: Vec<[Option<usize>; 3]>,
    variables: [Option<usize>; 3],
}

impl Concrete {
    /// A heap that is mostly a list, often with ways back, and with some links that lead anywhere.
    fn random(random: &mut Rng) -> Concrete {
        let (count, has_backs, noise) = (random.usize(1..7), random.bool(), random.u8(1..12));
        let mut any = |usual: Option<usize>| match random.u8(..=noise) {
            0 => Some(random.usize(..=count)).filter(|&it| it < count),
            _ => usual,
        };
        let object = |index: usize| {
            [
                Some(index + 1).filter(|&it| it < count),
                None,
                index.checked_sub(1).filter(|_| has_backs),
            ]
            .map(&mut any)
        };
        let links = (0..count).map(object).collect();
        Concrete {
            links,
            variables: [Some(0), Some(random.usize(..count)), random.bool().then_some(count - 1)],
        }
    }

    /// The two-valued structure of the heap, with each predicate computed from its definition.
    fn structure(&self, predicates: &Predicates) -> Structure {
        let objects = 0..self.links.len();
        let mut structure = Structure::new(
            predicates,
            &vec![predicates.vocabulary.types(); objects.len()],
            Some(false),
        );
        let those = |test: &dyn Fn(usize) -> bool| {
            Row::exactly(objects.clone().filter(|&it| test(it)).map(NodeId::new).collect())
        };
        for (slot, target) in (0..).map(Slot).zip(self.variables) {
            structure.variables.set(slot, target.map(NodeId::new));
        }
        for (index, link) in predicates.links.iter().enumerate() {
            let (next, chain) = (|object: usize| self.links[object][index], link.chain.unwrap());
            let after =
                |object| std::iter::successors(next(object), |&it| next(it)).take(objects.len());
            for from in objects.clone() {
                *structure.row_mut(link.edge, NodeId::new(from)) =
                    those(&|to| next(from) == Some(to));
                *structure.row_mut(chain.reaches, NodeId::new(from)) =
                    those(&|to| to == from || after(from).any(|it| it == to));
            }
            *structure.unary_mut(link.is_set) = those(&|it| next(it).is_some());
            *structure.unary_mut(link.is_shared) =
                those(&|to| objects.clone().filter(|&it| next(it) == Some(to)).count() > 1);
            *structure.unary_mut(chain.is_cyclic) =
                those(&|object| after(object).any(|it| it == object));
            for &(back, mirror) in &link.mirrors {
                let back = predicates.position(back);
                *structure.unary_mut(mirror) = those(&|object| {
                    next(object).is_none_or(|to| self.links[to][back] == Some(object))
                });
            }
        }
        structure
    }
}

/// Whether a concrete structure embeds in another (definitions 3 and 5), by backtracking search.
fn embeds(
    predicates: &Predicates,
    concrete: &Structure,
    other: &Structure,
    images: &mut Vec<NodeId>,
) -> bool {
    let fits = |own: Kleene, theirs: Kleene| theirs.is_none() || own == theirs;
    let Some(node) = concrete.nodes().iter().nth(images.len()) else {
        let moved = concrete.variables.iter().map(|(slot, node)| (slot, images[node.index()]));
        return images.iter().copied().collect::<Nodes>().includes(other.nodes() - other.optional)
            && moved.eq(other.variables.iter());
    };
    other.nodes().iter().any(|image| {
        let has_room = other.summary.has(image) || !images.contains(&image);
        images.push(image);
        let agree = |predicate, from: NodeId, to: NodeId| {
            fits(
                concrete.row(predicate, from).get(to),
                other.row(predicate, images[from.index()]).get(images[to.index()]),
            )
        };
        let mut unary = (0..predicates.unary_count).map(Unary);
        let mut binary = (0..predicates.binary_count).map(Binary);
        let holds = has_room
            && unary.all(|predicate| {
                fits(concrete.unary(predicate).get(node), other.unary(predicate).get(image))
            })
            && binary.all(|predicate| {
                Nodes::below(images.len())
                    .iter()
                    .all(|old| agree(predicate, old, node) && agree(predicate, node, old))
            })
            && embeds(predicates, concrete, other, images);
        images.pop();
        holds
    })
}

fn describes(predicates: &Predicates, structures: &[Structure], heap: &Concrete) -> bool {
    structures.iter().any(|structure| {
        embeds(predicates, &heap.structure(predicates), structure, &mut Vec::new())
    })
}

/// Merges the unnamed objects at random, and sets some values to ½.
fn blurred(predicates: &Predicates, heap: &Concrete, random: &mut Rng) -> Structure {
    let concrete = heap.structure(predicates);
    let named: Nodes = concrete.variables.nodes();
    let mut sources = [Nodes::NONE; 3];
    for node in (concrete.nodes() - named).iter() {
        sources[random.usize(..3)].add(node);
    }
    let sources: Vec<Nodes> = named
        .iter()
        .map(Nodes::of)
        .chain(sources.into_iter().filter(|it| !it.is_empty()))
        .collect();
    let mut structure = concrete.projected(predicates, &sources);
    let unnamed = structure.nodes() - Nodes::below(named.len());
    structure.summary |= unnamed.filter(random.bool());
    structure.optional = structure.summary.filter(random.bool());
    for node in structure.nodes().iter() {
        structure.unary_mut(Unary(random.usize(..predicates.unary_count))).set(node, None);
        structure
            .row_mut(Binary(random.usize(..predicates.binary_count)), node)
            .set(NodeId::new(random.usize(..sources.len())), None);
    }
    structure
}

#[test]
fn a_meet_describes_just_the_heaps_that_both_sides_do() {
    let (vocabulary, [kept, dropped]) = (vocabulary(), [(); 2].map(|()| AtomicUsize::new(0)));
    for_each_seed(1_000, |seed| {
        let (predicates, random) = (&Predicates::new(&vocabulary), &mut Rng::with_seed(seed));
        let heap = Concrete::random(random);
        let mut other = heap.clone();
        other.links[random.usize(..heap.links.len())][random.usize(..3)] = None;
        let sides = [
            blurred(predicates, &heap, random),
            blurred(predicates, random.choice([&heap, &other]).unwrap(), random),
        ];
        let mut met = Vec::new();
        meet(predicates, &sides[0], &sides[1], &mut |it| met.push(it)).unwrap();
        for heap in [heap, other] {
            let is_in_both = sides.chunks(1).all(|side| describes(predicates, side, &heap));
            assert!(!is_in_both || describes(predicates, &met, &heap), "seed {seed}: {heap:?}");
            let tally = if describes(predicates, &met, &heap) { &kept } else { &dropped };
            tally.fetch_add(1, Relaxed);
        }
    });
    assert!(kept.into_inner() > 0 && dropped.into_inner() > 0);
}

#[test]
fn a_heap_embeds_in_its_abstraction_and_in_any_join_of_that() {
    let (vocabulary, joins) = (vocabulary(), AtomicUsize::new(0));
    for_each_seed(100, |seed| {
        let (predicates, random) = (&Predicates::new(&vocabulary), &mut Rng::with_seed(seed));
        let heaps: Vec<Concrete> = (0..20).map(|_| Concrete::random(random)).collect();
        let abstracted =
            |heap: &Concrete| canonical::ordered(predicates, &heap.structure(predicates), true);
        for (one, other) in heaps.iter().flat_map(|one| heaps.iter().map(move |other| (one, other)))
        {
            let [left, right] = [one, other].map(abstracted);
            if canonical::spell(predicates, &left, Embedding::Loose)
                == canonical::spell(predicates, &right, Embedding::Loose)
            {
                let joined = [canonical::join(predicates, &left, &right).unwrap()];
                assert!(
                    describes(predicates, &joined, one) && describes(predicates, &joined, other),
                    "seed {seed}"
                );
                joins.fetch_add(usize::from(left != right), Relaxed);
            }
        }
    });
    assert!(joins.into_inner() > 0);
}

#[test]
fn each_step_keeps_describing_the_heap_that_it_makes() {
    let vocabulary = vocabulary();
    for_each_seed(1_500, |seed| {
        let random = &mut Rng::with_seed(seed);
        let embedding = if random.bool() { Embedding::Loose } else { Embedding::Strict };
        let mut domain = ThreeValuedDomain::new(&vocabulary, embedding).unwrap();
        let mut heap = Concrete::random(random);
        let mut structure = match random.bool() {
            true => blurred(&domain.predicates, &heap, random),
            false => {
                canonical::ordered(&domain.predicates, &heap.structure(&domain.predicates), true)
            }
        };
        for _ in 0..6 {
            let [base, other, link] = [3, 3, 4].map(|count| random.usize(..count) % 3);
            let Some(object) = heap.variables[base] else { continue };
            let (at, slot, mut cases) = (
                (Slot(base as u32), domain.predicates.links[link].field),
                Slot(other as u32),
                Vec::new(),
            );
            if random.bool() {
                heap.variables[other] = heap.links[object][link];
                domain.load(structure, slot, at, &mut |it| cases.push(it)).unwrap();
            } else {
                heap.links[object][link] = heap.variables[other];
                domain.store(structure, at, Some(slot), &mut |it| cases.push(it)).unwrap();
            }
            let found = cases.chunks(1).find(|case| describes(&domain.predicates, case, &heap));
            structure = found.unwrap_or_else(|| panic!("seed {seed}: {heap:?}"))[0].clone();
        }
    });
}
