//! Units, rectangles, and the room that text takes.

use crate::LinkNote;

/// A position in pixels, with `y` growing downwards.
pub(crate) type Coordinates = (f64, f64);

/// The distance between two lines of the grid. Boxes' edges and arrows all lie on such lines.
pub(crate) const PITCH: f64 = 8.0;

/// The most that the boxes of a picture take from left to right. Beside an editor and its Explorer,
/// on a laptop's screen, the heap panel is a little wider.
pub(crate) const MAX_WIDTH: f64 = 464.0;

/// How far arrows and their notes may go round the outside of the boxes.
pub(crate) const VERGE: f64 = 4.0 * PITCH;

/// The width of a character of the monospace font, at the size that the SVG asks for.
const CHARACTER_WIDTH: f64 = 7.3;

pub(crate) const NOTE_HEIGHT: f64 = 13.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub(crate) fn at((x, y): Coordinates) -> Area {
        Area { x, y, width: 0.0, height: 0.0 }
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

    pub(crate) fn is_near(&self, other: &Area, distance: f64) -> bool {
        self.x - distance < other.right()
            && other.x < self.right() + distance
            && self.y - distance < other.bottom()
            && other.y < self.bottom() + distance
    }

    pub(crate) fn corners(&self) -> [Coordinates; 2] {
        [(self.x, self.y), (self.right(), self.bottom())]
    }
}

pub(crate) fn snap(length: f64) -> f64 {
    (length / PITCH).round() * PITCH
}

pub(crate) fn snap_up(length: f64) -> f64 {
    (length / PITCH).ceil() * PITCH
}

pub(crate) fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH
}

/// Notes are set in a smaller size than other text.
pub(crate) fn note_width(text: &str) -> f64 {
    text_width(text) * 11.0 / 12.0
}

pub(crate) fn notes_width(notes: &[LinkNote]) -> f64 {
    notes.iter().map(|note| note_width(&note.text)).fold(0.0, f64::max)
}

/// Shortens `text` to `max` characters. It loses its middle, as two names seldom differ there.
pub(crate) fn clip(text: &mut String, max: usize) {
    let characters = Vec::from_iter(text.chars());
    if characters.len() > max {
        let (head, tail) =
            (&characters[..max / 2], &characters[characters.len() - (max - 1) / 2..]);
        *text = head.iter().chain(&['…']).chain(tail).collect();
    }
}

/// Breaks `text` into lines that are no wider than a picture.
pub(crate) fn wrap(text: &str) -> Vec<String> {
    let max = (MAX_WIDTH / CHARACTER_WIDTH) as usize;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < max) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    for line in &mut lines {
        clip(line, max);
    }
    lines
}
