//! What hovers and pictures share of the facts about numbers: which to tell, and in which words.

use heapsight_c0::Declarations;
use heapsight_c0::ir::Field;
use heapsight_shape::{Against, Comparison, Fact};

use crate::messages::listed;

/// The facts about one `int` field.
pub(crate) struct FieldFacts<'f> {
    pub(crate) name: String,
    pub(crate) links: Vec<(&'f Field, LinkChange)>,
    /// The limits on the field, constants before variables.
    pub(crate) bounds: Vec<(Comparison, &'f Against)>,
}

/// How the number where a link ends relates to the one where it starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinkChange {
    Order(Comparison),
    Step(i32),
}

const MAX_FIELDS: usize = 3;
const MAX_BOUNDS: usize = 4;

/// Groups facts by field. It keeps few enough to read, and none that names a bundle's private
/// field.
pub(crate) fn by_field<'f>(declarations: &Declarations, facts: &'f [Fact]) -> Vec<FieldFacts<'f>> {
    let mut all: Vec<FieldFacts> = Vec::new();
    for fact in facts {
        let (Fact::Order { field, .. } | Fact::Step { field, .. } | Fact::Bound { field, .. }) =
            fact;
        if [field].into_iter().chain(link_of(fact)).any(|it| declarations.hides_field(it)) {
            continue;
        }
        let name = field.path().join(".");
        let index = all.iter().position(|it| it.name == name).unwrap_or_else(|| {
            all.push(FieldFacts { name, links: Vec::new(), bounds: Vec::new() });
            all.len() - 1
        });
        let FieldFacts { links, bounds, .. } = &mut all[index];
        match fact {
            Fact::Order { link, comparison, .. } => {
                links.push((link, LinkChange::Order(*comparison)))
            }
            Fact::Step { link, by, .. } => links.push((link, LinkChange::Step(*by))),
            Fact::Bound { comparison, against, .. } => bounds.push((*comparison, against)),
        }
    }
    all.truncate(MAX_FIELDS);
    for FieldFacts { bounds, .. } in &mut all {
        bounds.sort_by_key(|bound| {
            (matches!(bound.1, Against::Variable(_)), bound.0 != Comparison::Equal)
        });
        bounds.truncate(MAX_BOUNDS);
    }
    all
}

pub(crate) fn link_of(fact: &Fact) -> Option<&Field> {
    match fact {
        Fact::Order { link, .. } | Fact::Step { link, .. } => Some(link),
        Fact::Bound { .. } => None,
    }
}

impl FieldFacts<'_> {
    /// The bounds of each kind that there is: what it equals, then the lower, then the upper.
    pub(crate) fn grouped_bounds(&self) -> Vec<(Comparison, Vec<&Against>)> {
        use Comparison::*;
        let group = |comparison| {
            let those = self.bounds.iter().filter(|it| it.0 == comparison);
            (comparison, those.map(|it| it.1).collect::<Vec<_>>())
        };
        let groups = [Equal, AtLeast, Above, AtMost, Below].map(group);
        groups.into_iter().filter(|it| !it.1.is_empty()).collect()
    }

    /// A phrase such as "below `n` and `key`".
    pub(crate) fn bound_words(&self, comparison: Comparison, limits: &[&Against]) -> String {
        let limit = |&against: &&Against| match against {
            _ if self.is_namesake(against) => format!("the variable `{}`", self.name),
            Against::Variable(variable) => format!("`{variable}`"),
            Against::Constant(constant) => constant.to_string(),
        };
        format!("{} {}", words(comparison), listed(limits.iter().map(limit).collect(), "and"))
    }

    /// Whether a variable that bounds the field has its name, as `key` often does.
    pub(crate) fn is_namesake(&self, against: &Against) -> bool {
        matches!(against, Against::Variable(name) if *name == self.name)
    }
}

impl LinkChange {
    /// What goes between "is" and the number where the link starts.
    pub(crate) fn words(self) -> String {
        match self {
            LinkChange::Order(comparison) => words(comparison).to_owned(),
            LinkChange::Step(by) => {
                let size = by.unsigned_abs();
                let size = if size == 1 { "one".to_owned() } else { size.to_string() };
                format!("{size} {} than", if by > 0 { "more" } else { "less" })
            }
        }
    }
}

pub(crate) fn words(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Below => "below",
        Comparison::AtMost => "at most",
        Comparison::Equal => "equal to",
        Comparison::AtLeast => "at least",
        Comparison::Above => "above",
    }
}
