//! Box-and-arrow pictures of heaps, as SVG, as Graphviz input and as text.

mod arrows;
mod dot;
mod labels;
mod layout;
mod notes;
mod of_heap;
mod of_sketch;
mod of_summary;
mod svg;
#[cfg(test)]
mod tests;
mod text;

pub use dot::dot;
use heapsight_c0::Span;
pub use heapsight_summary::facts::Detail;
pub use notes::Note;
pub(crate) use of_heap::Scene;
pub use svg::{Theme, svg};

#[derive(Clone, Default)]
pub struct Picture {
    pub caption: Option<String>,
    pub objects: Vec<Object>,
    pub arrows: Vec<Arrow>,
    pub subject: Subject,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Subject {
    /// All that a call may do.
    #[default]
    Summary,
    /// One heap of one run.
    Run,
    /// The heaps of one case of a shape.
    Shape,
}

#[derive(Clone)]
pub struct Object {
    pub title: String,
    /// The variables that point at it. An object that has some starts a structure of its own.
    pub variables: Vec<String>,
    pub is_new: bool,
    /// It stands for any number of objects.
    pub is_many: bool,
    pub is_result: bool,
    pub cells: Vec<Cell>,
    /// Where a click leads.
    pub source: Option<Span>,
}

impl Object {
    /// With no cells.
    fn plain(title: String, variables: Vec<String>) -> Object {
        Object {
            title,
            variables,
            is_new: false,
            is_many: false,
            is_result: false,
            cells: Vec::new(),
            source: None,
        }
    }

    /// What is written beside a box: the variables that its title does not name, and "returned".
    fn badge(&self) -> Option<String> {
        let variables = self.variables.iter().map(String::as_str);
        let unnamed = variables.filter(|&name| self.title.split(' ').next() != Some(name));
        let names: Vec<&str> = unnamed.chain(self.is_result.then_some("returned")).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }
}

#[derive(Clone)]
pub struct Cell {
    pub name: String,
    /// Shown where no arrow starts.
    pub value: Option<String>,
    /// What holds of each of its links that stays within its pile.
    pub notes: Vec<Note>,
    pub is_written: bool,
    pub direction: Direction,
    pub source: Option<Span>,
}

/// Where a cell's target is drawn, if there is room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Right,
    Left,
    Down,
}

#[derive(Clone)]
pub struct Arrow {
    pub from: usize,
    pub cell: usize,
    pub to: usize,
    pub is_written: bool,
    pub notes: Vec<Note>,
}
