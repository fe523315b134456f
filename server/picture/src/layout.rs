//! Places the boxes: a list in a row, and everything else as a tree below what points to it.

use crate::{Arrow, Cell, Direction, LinkNote, ObjectBox, Picture};

/// The width of a character of the monospace font, at the size that the SVG asks for.
pub(crate) const CHARACTER_WIDTH: f64 = 7.3;
pub(crate) const TITLE_HEIGHT: f64 = 20.0;
pub(crate) const NOTE_HEIGHT: f64 = 13.0;
/// The heading of the notes in a pile's field.
pub(crate) const EACH_LINK: &str = "each link:";
const CELL_HEIGHT: f64 = 34.0;
const PADDING: f64 = 12.0;
const COLUMN_GAP: f64 = 44.0;
const ROW_GAP: f64 = 56.0;

#[derive(Clone, Debug, Default)]
pub struct PlacedBox {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    pub cell_widths: Vec<f64>,
}

/// The place of each object's box, in the order of the objects.
pub struct BoxLayout {
    pub boxes: Vec<PlacedBox>,
    pub width: f64,
    pub height: f64,
}

pub(crate) fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH
}

/// The width of the widest note. Notes are set in a smaller size than other text.
pub(crate) fn notes_width(notes: &[LinkNote]) -> f64 {
    notes.iter().map(|note| text_width(&note.text) * 11.0 / 12.0).fold(0.0, f64::max)
}

/// The room that a picture's boxes and notes need.
struct Spacing {
    /// The height of a cell. It is the same in all boxes, so that those of a row end at one height.
    cell_height: f64,
    row_gap: f64,
    /// For each object, the gap to its right.
    column_gaps: Vec<f64>,
}

impl Spacing {
    fn of(picture: &Picture, forest: &Forest, slack: f64) -> Spacing {
        let cells = picture.objects.iter().flat_map(|object| &object.cells);
        let inner_lines = cells.map(|it| it.notes.len()).max().filter(|&it| it > 0);
        let mut spacing = Spacing {
            cell_height: CELL_HEIGHT + NOTE_HEIGHT * inner_lines.map_or(0, |it| it + 1) as f64,
            row_gap: ROW_GAP + slack,
            column_gaps: vec![COLUMN_GAP + slack; picture.objects.len()],
        };
        for arrow in picture.arrows.iter().filter(|arrow| !arrow.notes.is_empty()) {
            let mut ends = [(arrow.from, arrow.to), (arrow.to, arrow.from)].into_iter();
            let (gap, needed) = match ends.find(|&(a, b)| forest.right[a] == Some(b)) {
                Some((left, _)) => {
                    (&mut spacing.column_gaps[left], notes_width(&arrow.notes) + 24.0)
                }
                None => (&mut spacing.row_gap, ROW_GAP + NOTE_HEIGHT * arrow.notes.len() as f64),
            };
            *gap = gap.max(needed + slack);
        }
        spacing
    }
}

impl PlacedBox {
    fn around(object: &ObjectBox, cell_height: f64) -> PlacedBox {
        let fitted = |cell: &Cell| {
            let heading = if cell.notes.is_empty() { "" } else { EACH_LINK };
            let texts = [&cell.name, cell.value.as_deref().unwrap_or("xx"), heading];
            texts.map(text_width).into_iter().fold(notes_width(&cell.notes), f64::max) + PADDING
        };
        let mut cell_widths: Vec<f64> = object.cells.iter().map(fitted).collect();
        let cells: f64 = cell_widths.iter().sum();
        let width = cells.max(text_width(&object.title) + PADDING).max(2.0 * TITLE_HEIGHT);
        for cell in &mut cell_widths {
            *cell *= width / cells;
        }
        let height = TITLE_HEIGHT + if cell_widths.is_empty() { 0.0 } else { cell_height };
        PlacedBox { width, height, cell_widths, ..PlacedBox::default() }
    }

    pub(crate) fn cell_left(&self, cell: usize) -> f64 {
        self.x + self.cell_widths[..cell].iter().sum::<f64>()
    }

    /// Where a cell's arrows start.
    pub(crate) fn dot(&self, cell: usize) -> (f64, f64) {
        (self.cell_left(cell) + self.cell_widths[cell] / 2.0, self.bottom() - 10.0)
    }

    pub fn right(&self) -> f64 {
        self.x + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.y + self.height
    }

    pub(crate) fn middle(&self) -> f64 {
        self.x + self.width / 2.0
    }
}

/// A spanning forest of the arrows.
struct Forest {
    left: Vec<Option<usize>>,
    right: Vec<Option<usize>>,
    /// For each object, its children in the row below, each after the cell that it hangs from.
    below: Vec<Vec<(usize, usize)>>,
    is_placed: Vec<bool>,
    roots: Vec<usize>,
}

impl Forest {
    fn of(picture: &Picture) -> Forest {
        let count = picture.objects.len();
        let (left, right) = (vec![None; count], vec![None; count]);
        let mut forest = Forest {
            left,
            right,
            below: vec![Vec::new(); count],
            is_placed: vec![false; count],
            roots: Vec::new(),
        };
        let mut order: Vec<usize> = (0..count).collect();
        let is_pointed_at = |object: usize| {
            picture.arrows.iter().any(|arrow| arrow.to == object && arrow.from != object)
        };
        order.sort_by_key(|&object| {
            (
                is_pointed_at(object),
                picture.objects[object].variables.is_empty(),
                !picture.objects[object].is_result,
            )
        });
        let starts_structure =
            |object: usize| !picture.objects[object].variables.is_empty() && !is_pointed_at(object);
        for object in order.iter().copied().filter(|&object| starts_structure(object)) {
            forest.plant(object);
        }
        for object in order {
            while forest.grow(picture) {}
            forest.plant(object);
        }
        for children in &mut forest.below {
            children.sort_by_key(|&(cell, _)| cell);
        }
        forest
    }

    fn plant(&mut self, root: usize) {
        if !std::mem::replace(&mut self.is_placed[root], true) {
            self.roots.push(root);
        }
    }

    /// Places one more object. What was there goes before what is written, and rows before the rest.
    fn grow(&mut self, picture: &Picture) -> bool {
        let direction =
            |arrow: &Arrow| match picture.objects[arrow.from].cells[arrow.cell].direction {
                Direction::Right if self.right[arrow.from].is_none() => Direction::Right,
                Direction::Left if self.left[arrow.from].is_none() => Direction::Left,
                _ => Direction::Down,
            };
        let open = picture
            .arrows
            .iter()
            .filter(|arrow| self.is_placed[arrow.from] && !self.is_placed[arrow.to]);
        let best = open.min_by_key(|arrow| {
            (arrow.is_written, direction(arrow) == Direction::Down, arrow.from, arrow.cell)
        });
        let Some(&Arrow { from, cell, to, .. }) = best else { return false };
        match best.map(direction) {
            Some(Direction::Right) => (self.right[from], self.left[to]) = (Some(to), Some(from)),
            Some(Direction::Left) => (self.left[from], self.right[to]) = (Some(to), Some(from)),
            _ => self.below[from].push((cell, to)),
        }
        self.is_placed[to] = true;
        true
    }

    /// Lays out `member`'s row, and all below it, from `x` on. Gives the width used.
    fn place(
        &self,
        boxes: &mut [PlacedBox],
        spacing: &Spacing,
        member: usize,
        x: f64,
        y: f64,
    ) -> f64 {
        let first =
            std::iter::successors(Some(member), |&it| self.left[it]).last().unwrap_or(member);
        let (mut next, mut last_end) = (x, x);
        for object in std::iter::successors(Some(first), |&it| self.right[it]) {
            let lower = y + TITLE_HEIGHT + spacing.cell_height + spacing.row_gap;
            let (mut end, gap) = (next, spacing.column_gaps[object]);
            for &(_, child) in &self.below[object] {
                last_end = end + self.place(boxes, spacing, child, end, lower);
                end = last_end + gap;
            }
            let width = boxes[object].width;
            let ends = self.below[object].first().zip(self.below[object].last());
            let middle = ends.map_or(0.0, |((_, first), (_, last))| {
                (boxes[*first].middle() + boxes[*last].middle()) / 2.0
            });
            (boxes[object].x, boxes[object].y) = (next.max(middle - width / 2.0), y);
            last_end = last_end.max(boxes[object].right());
            next = last_end + gap;
        }
        last_end - x
    }
}

impl BoxLayout {
    /// Places all boxes. `slack` is added to each gap between them.
    pub fn of(picture: &Picture, slack: f64) -> BoxLayout {
        let forest = Forest::of(picture);
        let spacing = Spacing::of(picture, &forest, slack);
        let mut boxes: Vec<PlacedBox> =
            picture.objects.iter().map(|it| PlacedBox::around(it, spacing.cell_height)).collect();
        let mut next = 0.0;
        for &root in &forest.roots {
            next += forest.place(&mut boxes, &spacing, root, next, 0.0) + COLUMN_GAP;
        }
        let height = boxes.iter().map(PlacedBox::bottom).fold(0.0, f64::max);
        BoxLayout { boxes, width: (next - COLUMN_GAP).max(0.0), height }
    }
}
