//! A set of paths without its regular expression: one by one, or by where they start and end.

use std::collections::BTreeSet;

use super::access_path::{AccessPath, PathStep};
use super::regex::{Regex, Times};

/// What a path's last step comes to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PathEnd {
    /// A field, down through nested structs, as in `high.x`.
    Field(String),
    Element,
    /// The cell behind a pointer to anything but a struct.
    Cell,
    /// The steps are private, or not known.
    Unknown,
}

impl AccessPath {
    /// Its paths one by one, unless there are more than `max` or some step is not known.
    pub fn listed(&self, max: usize) -> Option<Vec<AccessPath>> {
        self.one_by_one(max).filter(|paths| paths.iter().all(AccessPath::is_single))
    }

    /// The longest single path that all of its paths go beyond, or else its root.
    pub fn stem(&self) -> AccessPath {
        let parts = self.steps.parts();
        let mut fixed = Vec::from_iter(parts.iter().map_while(|part| match part {
            Regex::Symbol(step) if *step != PathStep::Anywhere => Some(step.clone()),
            _ => None,
        }));
        if parts[fixed.len()..].iter().all(may_be_empty) {
            fixed.pop();
        }
        AccessPath::new(self.root.clone(), Regex::of_word(fixed))
    }

    /// Whether this single path is `other`, or goes beyond it.
    pub fn starts_with(&self, other: &AccessPath) -> bool {
        self.root == other.root && self.steps.parts().starts_with(other.steps.parts())
    }

    /// The last step of each of its paths.
    pub fn ends(&self) -> BTreeSet<PathEnd> {
        let mut ends = BTreeSet::new();
        add_ends(&self.steps, &mut ends);
        ends
    }

    /// Whether each of its paths is just one step from the root.
    pub fn is_direct(&self) -> bool {
        self.steps
            .options()
            .iter()
            .all(|it| matches!(it, Regex::Symbol(step) if *step != PathStep::Anywhere))
    }
}

fn may_be_empty(steps: &Regex<PathStep>) -> bool {
    match steps {
        Regex::Symbol(step) => *step == PathStep::Anywhere,
        Regex::Sequence(parts) => parts.iter().all(may_be_empty),
        Regex::Choice(options) => options.iter().any(may_be_empty),
        Regex::Repeat(inner, times) => *times != Times::AtLeastOnce || may_be_empty(inner),
    }
}

fn add_ends(steps: &Regex<PathStep>, ends: &mut BTreeSet<PathEnd>) {
    match steps {
        Regex::Symbol(step) => {
            ends.insert(match step {
                PathStep::Element(path) if path.is_empty() => PathEnd::Element,
                PathStep::Field(path) | PathStep::Element(path) => PathEnd::Field(path.join(".")),
                PathStep::Cell => PathEnd::Cell,
                PathStep::Anywhere => PathEnd::Unknown,
            });
        }
        Regex::Sequence(parts) => {
            for part in parts.iter().rev() {
                add_ends(part, ends);
                if !may_be_empty(part) {
                    break;
                }
            }
        }
        Regex::Choice(options) => options.iter().for_each(|it| add_ends(it, ends)),
        Regex::Repeat(inner, _) => add_ends(inner, ends),
    }
}
