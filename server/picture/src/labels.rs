//! Finds a clear place beside each arrow for its notes.

use crate::arrows::{self, Route};
use crate::layout::{BoxLayout, NOTE_HEIGHT, PlacedBox, notes_width, text_width};
use crate::{Coordinates, LinkNote, Picture, join_notes};

/// What is added to the gaps between boxes, in turn, until each label has a place.
const SLACKS: [f64; 4] = [0.0, 24.0, 56.0, 100.0];
/// A label is this far from its own arrow, and further from all others, so it is clear whose it is.
const OWN_DISTANCE: f64 = 5.0;
const OTHER_DISTANCE: f64 = 8.0;
/// How many points along one arrow are tried for its label.
const MAX_LABEL_POSITIONS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

pub struct ArrowLabel {
    pub area: Area,
    pub lines: Vec<String>,
}

/// Where each part of a picture goes.
pub struct Drawing {
    pub layout: BoxLayout,
    pub routes: Vec<Route>,
    pub labels: Vec<ArrowLabel>,
    /// The notes that found no place, to be written below the picture.
    pub footnotes: Vec<String>,
}

impl Drawing {
    pub fn of(picture: &Picture) -> Drawing {
        let mut best = Drawing::with(picture, SLACKS[0]);
        for &slack in &SLACKS[1..] {
            if !best.footnotes.is_empty() {
                let wider = Drawing::with(picture, slack);
                best = std::cmp::min_by_key(best, wider, |drawing| drawing.footnotes.len());
            }
        }
        best
    }

    fn with(picture: &Picture, slack: f64) -> Drawing {
        let layout = BoxLayout::of(picture, slack);
        let routes = arrows::routes(picture, &layout);
        let mut drawing = Drawing { layout, routes, labels: Vec::new(), footnotes: Vec::new() };
        if picture.arrows.iter().all(|arrow| arrow.notes.is_empty()) {
            return drawing;
        }
        let mut room = FreeSpace {
            taken: box_areas(picture, &drawing.layout),
            traces: drawing.routes.iter().map(Route::trace).collect(),
        };
        let noted = picture.arrows.iter().enumerate().filter(|it| !it.1.notes.is_empty());
        for (index, arrow) in noted {
            let label = room.take_for(index, &arrow.notes).or_else(|| {
                let (mark, cell) = (
                    format!("({})", drawing.footnotes.len() + 1),
                    &picture.objects[arrow.from].cells[arrow.cell].name,
                );
                let area = room.take(index, text_width(&mark), NOTE_HEIGHT);
                let start = match area {
                    Some(_) => mark.clone(),
                    None => format!("On one of the arrows from {cell}:"),
                };
                drawing.footnotes.push(format!("{start} {}", join_notes(&arrow.notes, "; ")));
                Some(ArrowLabel { area: area?, lines: vec![mark] })
            });
            drawing.labels.extend(label);
        }
        drawing
    }
}

/// The areas that the boxes cover, with the layers of a pile and the names above a box.
pub fn box_areas(picture: &Picture, layout: &BoxLayout) -> Vec<Area> {
    let mut areas = Vec::new();
    for (object, &PlacedBox { x, y, width, height, .. }) in
        picture.objects.iter().zip(&layout.boxes)
    {
        let depth = if object.is_many { 6.0 } else { 0.0 };
        areas.push(Area { x, y: y - depth, width: width + depth, height: height + depth });
        let badge = |text: String| Area { x, y: y - 20.0, width: text_width(&text), height: 14.0 };
        areas.extend(object.badge().map(badge));
    }
    areas
}

struct FreeSpace {
    taken: Vec<Area>,
    /// For each arrow, the points along its route.
    traces: Vec<Vec<Coordinates>>,
}

impl FreeSpace {
    fn take_for(&mut self, arrow: usize, notes: &[LinkNote]) -> Option<ArrowLabel> {
        let area = self.take(arrow, notes_width(notes), NOTE_HEIGHT * notes.len() as f64)?;
        Some(ArrowLabel { area, lines: notes.iter().map(|note| note.text.clone()).collect() })
    }

    /// Reserves the free area of this size that is nearest to the arrow's middle.
    fn take(&mut self, arrow: usize, width: f64, height: f64) -> Option<Area> {
        let trace = &self.traces[arrow];
        let mut steps: Vec<usize> =
            (0..trace.len()).step_by(1 + trace.len() / MAX_LABEL_POSITIONS).collect();
        steps.sort_by_key(|step| step.abs_diff(trace.len() / 2));
        let around = |step: usize| {
            let (x, y) = trace[step];
            let (left, centre, right) =
                (x - width - OWN_DISTANCE, x - width / 2.0, x + OWN_DISTANCE);
            let (above, level, below) =
                (y - height - OWN_DISTANCE, y - height / 2.0, y + OWN_DISTANCE);
            let sides = [(centre, above), (centre, below), (right, level), (left, level)];
            let corners = [(right, above), (left, above), (right, below), (left, below)];
            sides.into_iter().chain(corners).map(|(x, y)| Area { x, y, width, height })
        };
        let area = steps.into_iter().flat_map(around).find(|area| self.is_free(area, arrow))?;
        self.taken.push(area);
        Some(area)
    }

    fn is_free(&self, area: &Area, arrow: usize) -> bool {
        let is_clear = |(other, trace): (usize, &Vec<Coordinates>)| {
            let distance = if other == arrow { OWN_DISTANCE - 1.0 } else { OTHER_DISTANCE };
            trace.iter().all(|&point| !area.is_near(&Area::at(point), distance))
        };
        self.taken.iter().all(|other| !area.is_near(other, 4.0))
            && self.traces.iter().enumerate().all(is_clear)
    }
}

impl Area {
    pub fn at((x, y): Coordinates) -> Area {
        Area { x, y, width: 0.0, height: 0.0 }
    }

    pub fn is_near(&self, other: &Area, distance: f64) -> bool {
        self.x - distance < other.x + other.width
            && other.x < self.x + self.width + distance
            && self.y - distance < other.y + other.height
            && other.y < self.y + self.height + distance
    }

    pub fn corners(&self) -> [Coordinates; 2] {
        [(self.x, self.y), (self.x + self.width, self.y + self.height)]
    }
}
