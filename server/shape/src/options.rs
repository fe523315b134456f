//! The choice of a domain, and of its precision and budget.

use heapsight_c0::cancel::Cancel;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DomainKind {
    Contraction,
    ThreeValued,
    Values,
}

impl DomainKind {
    /// All domains, the cheapest first.
    pub const ALL: [DomainKind; 3] =
        [DomainKind::Contraction, DomainKind::ThreeValued, DomainKind::Values];

    pub fn as_str(self) -> &'static str {
        match self {
            DomainKind::Contraction => "contraction",
            DomainKind::ThreeValued => "three-valued",
            DomainKind::Values => "values",
        }
    }
}

/// Which states the contraction domain joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Join {
    /// Joins states whose distinct nodes lead to each other alike, with or without objects between
    /// them. What that leaves unknown is tried again with the partial join.
    Loose,
    /// Joins states that differ only in the links inside their summary nodes.
    Partial,
    /// Joins no states that the paper's abstraction tells apart.
    Relational,
}

/// Whether a summary node of the three-valued domain may stand for no object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Embedding {
    /// A summary node may be empty. What that leaves unknown is tried again under strict embedding.
    Loose,
    Strict,
}

#[derive(Clone, Debug)]
pub struct ShapeOptions {
    pub join: Join,
    pub embedding: Embedding,
    /// The values domain's widening keeps apart what a variable leads to by up to this many fields.
    pub widening_depth: usize,
    /// The budget of each domain. A step is one operation on one state.
    pub max_steps: u64,
    pub cancel: Cancel,
}

impl Default for ShapeOptions {
    fn default() -> ShapeOptions {
        ShapeOptions {
            join: Join::Loose,
            embedding: Embedding::Loose,
            widening_depth: 0,
            max_steps: 400_000,
            cancel: Cancel::default(),
        }
    }
}
