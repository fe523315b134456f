//! Sets of paths through the heap as it was at the call, and their two written forms.

use heapsight_c0::Name;
use heapsight_c0::ir::Field;

use super::regex::Regex;
use crate::graph::{Constant, NodeId, NodeSet, Summary};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AccessPath {
    pub root: Root,
    pub(crate) steps: Regex<PathStep>,
    /// Examples of the aliasing that the path needs. It is empty if the path needs none.
    pub aliases: Vec<Alias>,
    /// For a write: the graph's fields that it names.
    pub(crate) slots: Vec<(NodeId, Field)>,
}

/// A path of the first set and another of the second lead to one object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Alias(pub AccessPath, pub AccessPath);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Root {
    /// A parameter, by position.
    Param(usize),
    Registry,
    /// An object made during the call.
    New,
    Function(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PathStep {
    /// A field of a struct behind a pointer, down through nested structs.
    Field(Vec<Name>),
    /// Any element of an array, and then these fields of it.
    Element(Vec<Name>),
    /// The cell behind a pointer to anything but a struct.
    Cell,
    /// Any number of any steps.
    Anywhere,
}

impl Root {
    /// The roots of older memory, with their nodes.
    pub(super) fn all(summary: &Summary) -> impl Iterator<Item = (Root, NodeSet)> {
        let params = summary
            .params
            .iter()
            .cloned()
            .enumerate()
            .map(|(position, nodes)| (Root::Param(position), nodes));
        let registry = summary.nodes_where(|node| node.constant == Some(Constant::Registry));
        params.chain([(Root::Registry, registry)]).filter(|(_, nodes)| !nodes.is_empty())
    }

    pub fn text(&self, params: &[Name]) -> String {
        match self {
            Root::Param(position) => params[*position].to_string(),
            Root::Registry => "<args>".to_owned(),
            Root::New => "a new object".to_owned(),
            Root::Function(name) => format!("&{name}"),
        }
    }
}

impl PathStep {
    pub(crate) fn of(field: &Field) -> PathStep {
        match field.path() {
            path if field.is_in_array() => PathStep::Element(path.to_vec()),
            [] => PathStep::Cell,
            path => PathStep::Field(path.to_vec()),
        }
    }

    fn text(&self) -> String {
        match self {
            PathStep::Field(path) => format!("->{}", path.join(".")),
            PathStep::Element(path) => {
                path.iter().fold("[..]".to_owned(), |text, name| text + "." + name)
            }
            PathStep::Cell => "->*".to_owned(),
            PathStep::Anywhere => "…".to_owned(),
        }
    }

    fn pattern(&self) -> String {
        match self {
            PathStep::Field(path) => format!("/{}", path.join("/")),
            PathStep::Element(path) => {
                path.iter().fold("/@".to_owned(), |text, name| text + "/" + name)
            }
            PathStep::Cell => "/@".to_owned(),
            PathStep::Anywhere => "(/[^/]+)*".to_owned(),
        }
    }
}

impl AccessPath {
    pub(super) fn new(root: Root, steps: Regex<PathStep>) -> AccessPath {
        AccessPath { root, steps, aliases: Vec::new(), slots: Vec::new() }
    }

    pub fn is_aliased(&self) -> bool {
        !self.aliases.is_empty()
    }

    /// Its paths one by one, if they are few.
    pub(super) fn spelled_out(self) -> Vec<AccessPath> {
        const MAX_SPELLED_OUT: usize = 8;
        self.one_by_one(MAX_SPELLED_OUT).unwrap_or_else(|| vec![self])
    }

    pub(super) fn one_by_one(&self, max: usize) -> Option<Vec<AccessPath>> {
        let single = |word| AccessPath { steps: Regex::of_word(word), ..self.clone() };
        Some(self.steps.words(max)?.into_iter().map(single).collect())
    }

    /// Whether it is one path, with no choice or repetition.
    pub fn is_single(&self) -> bool {
        self.steps
            .parts()
            .iter()
            .all(|part| matches!(part, Regex::Symbol(step) if *step != PathStep::Anywhere))
    }

    /// Whether it goes through the result of a pending call, so that its steps are not known.
    pub fn is_vague(&self) -> bool {
        self.steps.parts().contains(&Regex::Symbol(PathStep::Anywhere))
    }

    /// The path as C0 with repetition, such as `l(->next)*->data`. `params` are the parameters'
    /// names.
    pub fn text(&self, params: &[Name]) -> String {
        let mut text = self.root.text(params);
        for part in self.steps.parts() {
            if *part == Regex::Symbol(PathStep::Cell) {
                text.insert(0, '*');
                continue;
            }
            if text.starts_with('*') {
                text = format!("({text})");
            }
            part.write(&mut text, &PathStep::text);
        }
        text
    }

    /// An ordinary regular expression over paths such as `l/next/data`.
    pub fn pattern(&self, params: &[Name]) -> String {
        let mut pattern = match &self.root {
            Root::New => "new".to_owned(),
            Root::Param(position) if params[*position] == "new" => "new'".to_owned(),
            root => root.text(params),
        };
        self.steps.write(&mut pattern, &PathStep::pattern);
        pattern
    }
}
