//! Places the boxes: a list in a row, and everything else as a tree below what points to it. What
//! would be too wide goes on in a new line, as text does.

use crate::Picture;
use crate::boxes::PlacedBox;
use crate::forest::Forest;
use crate::geometry::{
    Area, Coordinates, MAX_WIDTH, NOTE_HEIGHT, PITCH, notes_width, snap, snap_up,
};

const COLUMN_GAP: f64 = 4.0 * PITCH;
const ROW_GAP: f64 = 6.0 * PITCH;

/// The place of each object's box, in the order of the objects.
pub struct BoxLayout {
    pub boxes: Vec<PlacedBox>,
    pub width: f64,
    pub height: f64,
}

/// Boxes that are placed against one another, with their top left corner at the origin.
#[derive(Default)]
struct Block {
    members: Vec<usize>,
    width: f64,
    height: f64,
}

struct Placer<'p> {
    picture: &'p Picture,
    forest: Forest,
    boxes: Vec<PlacedBox>,
    row_gap: f64,
    /// For each object, the gap to its right.
    column_gaps: Vec<f64>,
}

impl BoxLayout {
    /// Places all boxes. `slack` is added to each gap between them.
    pub(crate) fn of(picture: &Picture, slack: f64) -> BoxLayout {
        let mut placer = Placer::new(picture, slack);
        let roots = placer.forest.roots.clone();
        let Block { width, height, .. } = placer.flow(roots, Placer::row);
        BoxLayout { boxes: placer.boxes, width, height }
    }

    /// The areas that the boxes cover, with the layers of a pile and the names above a box.
    pub(crate) fn covered(&self, picture: &Picture) -> Vec<Area> {
        let each = self.boxes.iter().zip(&picture.objects);
        each.flat_map(|(placed, object)| [Some(placed.extent(object)), placed.badge(object)])
            .flatten()
            .collect()
    }
}

impl<'p> Placer<'p> {
    fn new(picture: &'p Picture, slack: f64) -> Placer<'p> {
        let (forest, count) = (Forest::of(picture), picture.objects.len());
        let (mut row_gap, mut column_gaps) = (ROW_GAP + slack, vec![COLUMN_GAP + slack; count]);
        for arrow in picture.arrows.iter().filter(|arrow| !arrow.notes.is_empty()) {
            let mut ends = [(arrow.from, arrow.to), (arrow.to, arrow.from)].into_iter();
            let (gap, needed) = match ends.find(|&(one, other)| forest.is_left_of(one, other)) {
                Some((left, _)) => {
                    (&mut column_gaps[left], notes_width(&arrow.notes) + 3.0 * PITCH)
                }
                None => (&mut row_gap, ROW_GAP + NOTE_HEIGHT * arrow.notes.len() as f64),
            };
            *gap = gap.max(snap_up(needed) + slack);
        }
        let boxes = (0..count).map(|it| PlacedBox::of(picture, it)).collect();
        Placer { picture, forest, boxes, row_gap, column_gaps }
    }

    /// Sets the block of each object after the one before, in as many lines as it takes.
    fn flow(&mut self, objects: Vec<usize>, block_of: fn(&mut Self, usize) -> Block) -> Block {
        let (mut whole, mut x, mut y) = (Block::default(), 0.0, 0.0);
        for object in objects {
            let block = block_of(self, object);
            if x > 0.0 && x + block.width > MAX_WIDTH {
                (x, y) = (0.0, whole.height + self.row_gap);
            }
            let next = x + block.width + self.column_gaps[object];
            self.add(&mut whole, block, (x, y));
            x = next;
        }
        whole
    }

    /// The row that `member` is in, with all that hangs below it.
    fn row(&mut self, member: usize) -> Block {
        self.flow(self.forest.row(member).collect(), Placer::tree)
    }

    /// One box, with its children as nearly under their cells as the width allows.
    fn tree(&mut self, object: usize) -> Block {
        let children = self.forest.below[object].clone();
        let lower = self.flow(children.iter().map(|&(_, child)| child).collect(), Placer::row);
        let placed = &self.boxes[object];
        let badge = placed.badge(&self.picture.objects[object]).map_or(0.0, |it| snap_up(it.width));
        let own = Block {
            members: vec![object],
            width: placed.area.width.max(badge),
            height: placed.area.height,
        };
        if children.is_empty() {
            return own;
        }
        let offsets = children
            .iter()
            .map(|&(cell, child)| placed.dot(cell, 0, 1).0 - self.boxes[child].area.middle());
        let wish = snap(offsets.sum::<f64>() / children.len() as f64);
        let offset = wish.max(own.width - MAX_WIDTH).min(MAX_WIDTH - lower.width);
        let (mut whole, top) = (Block::default(), own.height + self.row_gap);
        self.add(&mut whole, own, ((-offset).max(0.0), 0.0));
        self.add(&mut whole, lower, (offset.max(0.0), top));
        whole
    }

    fn add(&mut self, whole: &mut Block, part: Block, (x, y): Coordinates) {
        for &member in &part.members {
            self.boxes[member].shift((x, y));
        }
        whole.members.extend(part.members);
        (whole.width, whole.height) =
            (whole.width.max(x + part.width), whole.height.max(y + part.height));
    }
}
