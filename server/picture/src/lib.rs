//! Box-and-arrow pictures of heaps: one model, its layout, and SVG, Graphviz and text output.
//!
//! A [`Picture`] says what to show and holds no coordinates. [`Drawing::of`] lays it out in three
//! passes: `layout` places the boxes along a spanning forest of the arrows, `arrows` routes the
//! arrows between them, and `labels` finds room for the notes on the arrows. Only SVG needs that.
//!
//! It knows no analysis: `heapsight-ide` makes the pictures of summaries, shapes and runs. This
//! crate is part of heapsight and offers no public API: anything in it may change in any release.

mod arrows;
pub mod dot;
mod labels;
mod layout;
mod svg;
mod text;

pub use arrows::Route;
use heapsight_c0::Span;
pub use labels::{Area, Drawing, Label, box_areas};
pub use layout::{BoxLayout, PlacedBox};
pub use svg::{Theme, svg};

/// A position in pixels, with `y` growing downwards.
pub type Coordinates = (f64, f64);

#[derive(Clone, Default)]
pub struct Picture {
    pub caption: Option<String>,
    pub objects: Vec<Object>,
    pub arrows: Vec<Arrow>,
    pub kind: PictureKind,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PictureKind {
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
    pub fn plain(title: String, variables: Vec<String>) -> Object {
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
    pub notes: Vec<LinkNote>,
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
    pub notes: Vec<LinkNote>,
}

/// A fact about numbers that is written on a link, such as `data ≤`.
#[derive(Clone)]
pub struct LinkNote {
    pub text: String,
    pub kind: NoteKind,
    /// A sentence that explains `text` in the picture's key.
    pub meaning: String,
}

/// The key explains one note of each kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NoteKind {
    /// How the numbers at a link's two ends compare.
    Order,
    /// The constant difference between the numbers at a link's two ends.
    Step,
    /// A limit on the number where a link ends.
    Bound,
}

fn join_notes(notes: &[LinkNote], separator: &str) -> String {
    Vec::from_iter(notes.iter().map(|note| &*note.text)).join(separator)
}
