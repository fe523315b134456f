//! The size of one box, and the places of its cells and of the dots that arrows start from.

use crate::geometry::{
    Area, Coordinates, NOTE_HEIGHT, PITCH, note_width, notes_width, snap, snap_up, text_width,
};
use crate::{Cell, ObjectBox, Picture};

pub(crate) const TITLE_HEIGHT: f64 = 20.0;
/// The heading of the notes in a pile's field.
pub(crate) const EACH_LINK: &str = "each link:";
/// How far the last layer of a pile shows, above and to the right of its box.
pub(crate) const PILE_DEPTH: f64 = 6.0;

/// A box whose cells would be wider than this, side by side, has them one below the other.
const MAX_ROW_WIDTH: f64 = 360.0;
const CELL_HEIGHT: f64 = 36.0;
const STACKED_CELL_HEIGHT: f64 = 24.0;
const DOT_DISTANCE: f64 = 2.0 * PITCH;
const PADDING: f64 = 10.0;

#[derive(Clone, Debug)]
pub struct PlacedBox {
    pub area: Area,
    pub(crate) cells: Vec<Area>,
    /// Whether its cells are one below the other.
    pub(crate) is_stacked: bool,
}

impl PlacedBox {
    /// The box of a picture's object, at the origin.
    pub(crate) fn of(picture: &Picture, index: usize) -> PlacedBox {
        let object = &picture.objects[index];
        let mut dots = vec![0.0; object.cells.len()];
        for arrow in picture.arrows.iter().filter(|it| it.from == index) {
            dots[arrow.cell] += 1.0;
        }
        let heads = picture.arrows.iter().filter(|it| it.to == index).count() as f64;
        let least_width = snap_up(
            (text_width(&object.title) + PADDING).max((heads * PITCH).clamp(40.0, MAX_ROW_WIDTH)),
        );
        let widths = Vec::from_iter(object.cells.iter().zip(&dots).map(|(cell, dots)| {
            let texts = [text_width(&cell.name), value_width(cell), inner_notes_width(cell)];
            snap_up(texts.into_iter().fold(dots * DOT_DISTANCE, f64::max) + PADDING)
        }));
        match widths.iter().sum::<f64>() <= MAX_ROW_WIDTH {
            true => PlacedBox::in_a_row(object, widths, least_width),
            false => PlacedBox::stacked(object, &dots, least_width),
        }
    }

    fn in_a_row(object: &ObjectBox, mut widths: Vec<f64>, least_width: f64) -> PlacedBox {
        let (count, width) = (widths.len(), widths.iter().sum::<f64>());
        for cell in (0..count).cycle().take(((least_width - width) / PITCH) as usize) {
            widths[cell] += PITCH;
        }
        let contents = object.cells.iter().map(|it| CELL_HEIGHT + inner_notes_height(it));
        let height = snap_up(TITLE_HEIGHT + contents.fold(0.0, f64::max));
        let cells = widths.iter().scan(0.0, |next, &width| {
            let x = std::mem::replace(next, *next + width);
            Some(Area { x, y: TITLE_HEIGHT, width, height: height - TITLE_HEIGHT })
        });
        let area = Area { x: 0.0, y: 0.0, width: width.max(least_width), height };
        PlacedBox { area, cells: cells.collect(), is_stacked: false }
    }

    fn stacked(object: &ObjectBox, dots: &[f64], least_width: f64) -> PlacedBox {
        let widths = object.cells.iter().map(|cell| {
            let value = value_width(cell).max(DOT_DISTANCE + PITCH);
            (text_width(&cell.name).max(inner_notes_width(cell)) + value) + 2.0 * PADDING
        });
        let width = snap_up(widths.fold(least_width, f64::max));
        let mut next = TITLE_HEIGHT;
        let mut cells = Vec::from_iter(object.cells.iter().zip(dots).map(|(cell, dots)| {
            let more = inner_notes_height(cell).max((dots - 1.0) * DOT_DISTANCE);
            let height = STACKED_CELL_HEIGHT + snap_up(more);
            next += height;
            Area { x: 0.0, y: next - height, width, height }
        }));
        if let Some(last) = cells.last_mut() {
            last.height += snap_up(next) - next;
        }
        PlacedBox {
            area: Area { x: 0.0, y: 0.0, width, height: snap_up(next) },
            cells,
            is_stacked: true,
        }
    }

    pub(crate) fn shift(&mut self, (x, y): Coordinates) {
        for area in self.cells.iter_mut().chain([&mut self.area]) {
            (area.x, area.y) = (area.x + x, area.y + y);
        }
    }

    /// Where the `nth` of a cell's `count` arrows starts.
    pub(crate) fn dot(&self, cell: usize, nth: usize, count: usize) -> Coordinates {
        let (cell, along) = (self.cells[cell], nth as f64 * DOT_DISTANCE);
        match self.is_stacked {
            true => (cell.right() - DOT_DISTANCE, cell.y + STACKED_CELL_HEIGHT / 2.0 + along),
            false => {
                (snap(cell.middle()) - (count - 1) as f64 * PITCH + along, cell.bottom() - PITCH)
            }
        }
    }

    /// Where the names of the variables that point to it are written.
    pub(crate) fn badge(&self, object: &ObjectBox) -> Option<Area> {
        let Area { x, y, .. } = self.area;
        object.badge().map(|text| Area { x, y: y - 20.0, width: note_width(&text), height: 13.0 })
    }

    /// The area that it covers, with the layers of a pile.
    pub(crate) fn extent(&self, object: &ObjectBox) -> Area {
        let (Area { x, y, width, height }, depth) =
            (self.area, if object.is_many { PILE_DEPTH } else { 0.0 });
        Area { x, y: y - depth, width: width + depth, height: height + depth }
    }
}

fn value_width(cell: &Cell) -> f64 {
    cell.value.as_deref().map_or(0.0, note_width)
}

fn inner_notes_width(cell: &Cell) -> f64 {
    if cell.notes.is_empty() { 0.0 } else { notes_width(&cell.notes).max(note_width(EACH_LINK)) }
}

fn inner_notes_height(cell: &Cell) -> f64 {
    if cell.notes.is_empty() { 0.0 } else { NOTE_HEIGHT * (cell.notes.len() + 1) as f64 }
}
