//! Box-and-arrow pictures of heaps: one model, its layout, and SVG, Graphviz and text output.
//!
//! A [`Picture`] says what to show and holds no coordinates. [`Drawing::of`] lays it out in three
//! passes: `layout` places the `boxes` along a spanning `forest` of the arrows, `arrows` routes the
//! arrows between them on a `grid`, and `labels` finds room for their notes. Only SVG needs that.
//!
//! It knows no analysis: `heapsight-ide` makes the pictures of summaries, shapes and runs. This
//! crate is part of heapsight and offers no public API: anything in it may change in any release.

mod arrows;
mod boxes;
pub mod dot;
mod drawing;
mod forest;
mod geometry;
mod grid;
mod labels;
mod layout;
mod svg;
#[cfg(test)]
mod tests;
mod text;

pub use drawing::Drawing;
use heapsight_c0::Span;
pub use svg::{Theme, svg};

/// Boxes, and arrows between them.
#[derive(Clone, Default)]
pub struct Picture {
    pub caption: Option<String>,
    pub objects: Vec<ObjectBox>,
    pub arrows: Vec<Arrow>,
    pub kind: PictureKind,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PictureKind {
    /// The picture shows all that a call may do.
    #[default]
    Summary,
    /// The picture shows one heap of one run.
    Run,
    /// The picture shows the heaps of one case of a pointer's shape.
    Shape,
}

#[derive(Clone)]
pub struct ObjectBox {
    pub title: String,
    /// The variables that point at the object. If no arrow does, it starts a structure of its own.
    pub variables: Vec<String>,
    pub is_new: bool,
    /// Whether the box stands for any number of objects. It is then drawn as a pile.
    pub is_many: bool,
    pub is_result: bool,
    pub cells: Vec<Cell>,
    /// The code that a click on the box leads to.
    pub source: Option<Span>,
}

impl ObjectBox {
    /// A box for one old object, with no cells.
    pub fn plain(title: String, variables: Vec<String>) -> ObjectBox {
        ObjectBox {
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

/// One field or element, drawn as a compartment of its box.
#[derive(Clone)]
pub struct Cell {
    pub name: String,
    /// The text that the cell shows if no arrow starts in it.
    pub value: Option<String>,
    /// What holds of each link of this field that stays within its pile.
    pub notes: Vec<LinkNote>,
    pub is_written: bool,
    pub direction: Direction,
    pub source: Option<Span>,
}

impl Cell {
    /// A cell that shows only its name.
    pub fn plain(name: String) -> Cell {
        let direction = Direction::Down;
        Cell { name, value: None, notes: Vec::new(), is_written: false, direction, source: None }
    }
}

/// Where a cell's target is drawn, if there is room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Right,
    Left,
    Down,
}

/// A link from a cell to a box. `from` and `to` index the objects, and `cell` the cells of `from`.
#[derive(Clone)]
pub struct Arrow {
    pub from: usize,
    pub cell: usize,
    pub to: usize,
    /// Whether the call makes the link.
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
