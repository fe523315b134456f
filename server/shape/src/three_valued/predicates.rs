//! The predicates of table 1, made for the links of one proof's types.

use crate::bits::BitIndex;
use crate::vocabulary::{FieldId, Fields, Vocabulary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Unary(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Binary(pub(super) usize);

pub(super) struct Predicates<'a> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) links: Vec<LinkPredicates>,
    pub(super) flags: Vec<(FieldId, Unary)>,
    /// The abstraction predicates. Nodes that differ in one of these are never merged.
    pub(super) naming: Vec<Unary>,
    pub(super) unary_count: usize,
    pub(super) binary_count: usize,
}

/// The predicates about one pointer field `f`. They are false of objects that they do not fit.
pub(super) struct LinkPredicates {
    pub(super) field: FieldId,
    /// The first object's `f` points to the second.
    pub(super) edge: Binary,
    /// The object's `f` is not NULL. The paper has no such predicate.
    pub(super) is_set: Unary,
    /// The `f` of several objects points to the object.
    pub(super) is_shared: Unary,
    /// One predicate for each other field `g` that could point back: the object's `f` is NULL, or
    /// has a `g` that points to the object.
    pub(super) mirrors: Vec<(FieldId, Unary)>,
    /// The predicates about paths, if `f` leads to objects of its own type.
    pub(super) chain: Option<Chain>,
}

#[derive(Clone, Copy)]
pub(super) struct Chain {
    /// Zero or more `f`s lead from the first object to the second. The paper keeps only the rows of
    /// the objects that variables point to. The others outlast a variable, and serve a header's fields.
    pub(super) reaches: Binary,
    /// The object is on a cycle of `f`s.
    pub(super) is_cyclic: Unary,
}

impl<'a> Predicates<'a> {
    pub(super) fn new(vocabulary: &'a Vocabulary) -> Predicates<'a> {
        let (links, flags, naming) = Default::default();
        let mut all =
            Predicates { vocabulary, links, flags, naming, unary_count: 0, binary_count: 0 };
        for ty in vocabulary.types().iter() {
            for flag in vocabulary.ty(ty).flags.iter() {
                let predicate = all.unary(false);
                all.flags.push((flag, predicate));
            }
            for field in vocabulary.ty(ty).links.iter() {
                let target = vocabulary.target(field);
                let backs = vocabulary.links_to(ty, vocabulary.ty(target).links).without(field);
                let link = LinkPredicates {
                    field,
                    edge: all.binary(),
                    is_set: all.unary(false),
                    is_shared: all.unary(true),
                    mirrors: backs.iter().map(|back| (back, all.unary(true))).collect(),
                    chain: (target == ty)
                        .then(|| Chain { reaches: all.binary(), is_cyclic: all.unary(true) }),
                };
                all.links.push(link);
            }
        }
        all
    }

    fn unary(&mut self, is_naming: bool) -> Unary {
        let predicate = Unary(self.unary_count);
        self.unary_count += 1;
        self.naming.extend(is_naming.then_some(predicate));
        predicate
    }

    fn binary(&mut self) -> Binary {
        self.binary_count += 1;
        Binary(self.binary_count - 1)
    }

    /// The field's index in `links`, which is sorted by field.
    pub(super) fn position(&self, field: FieldId) -> usize {
        self.links.partition_point(|link| link.field.index() < field.index())
    }

    pub(super) fn link(&self, field: FieldId) -> &LinkPredicates {
        &self.links[self.position(field)]
    }

    pub(super) fn links_among(&self, fields: Fields) -> impl Iterator<Item = &LinkPredicates> {
        self.links.iter().filter(move |link| fields.has(link.field))
    }

    pub(super) fn chains(&self) -> impl Iterator<Item = (&LinkPredicates, Chain)> {
        self.links.iter().filter_map(|link| Some((link, link.chain?)))
    }

    pub(super) fn flag(&self, field: FieldId) -> Unary {
        self.flags.iter().find(|it| it.0 == field).expect("each flag has a predicate").1
    }

    /// The predicate that says that `link` mirrors `back`, which must be among the link's own
    /// mirrors.
    pub(super) fn converse(&self, link: &LinkPredicates, back: FieldId) -> Unary {
        let mut mirrors = self.link(back).mirrors.iter();
        mirrors.find(|it| it.0 == link.field).expect("mirrors come in pairs").1
    }
}
