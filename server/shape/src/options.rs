//! What is asked of the analyses, and what they answer.

use heapsight_c0::cancel::Cancel;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DomainKind {
    Contraction,
    ThreeValued,
    Values,
}

impl DomainKind {
    /// The cheapest first.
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

/// Which states the contraction engine joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Join {
    /// Those whose distinct nodes lead to each other alike, with objects between them or without.
    /// What that leaves unknown is tried again with the partial join.
    Loose,
    /// Those that differ only in the links inside their summary nodes.
    Partial,
    /// None that the paper tells apart.
    Relational,
}

/// Whether a summary node of the three-valued engine may stand for no object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Embedding {
    /// It may. What that leaves unknown is tried again under strict embedding.
    Loose,
    Strict,
}

#[derive(Clone, Debug)]
pub struct ShapeOptions {
    pub join: Join,
    pub embedding: Embedding,
    /// The values engine's widening keeps apart what a variable leads to by up to this many fields.
    pub widening_depth: usize,
    /// For each engine. A step is one primitive step on one state.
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
