//! Puts the three passes together, and tries again with wider gaps while something finds no room.

use crate::arrows::{self, Route};
use crate::geometry::{NOTE_HEIGHT, PITCH, clip, text_width};
use crate::labels::{ArrowLabel, FreeSpace};
use crate::layout::BoxLayout;
use crate::{Arrow, Picture, join_notes};

/// What is added to the gaps between boxes, in turn.
const SLACKS: [f64; 4] = [0.0, 2.0 * PITCH, 6.0 * PITCH, 12.0 * PITCH];

/// The most characters in a title or a list of variables, and in any text of a cell or an arrow.
const MAX_TITLE: usize = 56;
const MAX_TEXT: usize = 28;

/// Where each part of a picture goes.
pub struct Drawing {
    /// The picture, with its texts shortened to fit.
    pub(crate) picture: Picture,
    pub layout: BoxLayout,
    pub(crate) routes: Vec<Option<Route>>,
    pub(crate) labels: Vec<ArrowLabel>,
    /// The arrows and notes that found no room, in words, to be written below the picture.
    pub footnotes: Vec<String>,
}

impl Drawing {
    pub fn of(picture: &Picture) -> Drawing {
        let mut best = Drawing::with(shortened(picture), SLACKS[0]);
        for &slack in &SLACKS[1..] {
            if !best.footnotes.is_empty() {
                let wider = Drawing::with(best.picture.clone(), slack);
                best = std::cmp::min_by_key(best, wider, |drawing| drawing.footnotes.len());
            }
        }
        best
    }

    fn with(picture: Picture, slack: f64) -> Drawing {
        let layout = BoxLayout::of(&picture, slack);
        let routes = arrows::routes(&picture, &layout);
        let (mut labels, mut footnotes, mut room) = (Vec::new(), Vec::new(), None);
        for (index, arrow) in picture.arrows.iter().enumerate() {
            if routes[index].is_none() {
                footnotes.push(in_words(&picture, arrow));
            } else if !arrow.notes.is_empty() {
                let room =
                    room.get_or_insert_with(|| FreeSpace::around(&picture, &layout, &routes));
                let mark = format!("({})", footnotes.len() + 1);
                if let Some(label) = room.take_for(index, &arrow.notes) {
                    labels.push(label);
                } else if let Some(area) = room.take(index, text_width(&mark), NOTE_HEIGHT) {
                    footnotes.push(format!("{mark} {}", join_notes(&arrow.notes, "; ")));
                    labels.push(ArrowLabel { area, lines: vec![mark] });
                } else {
                    footnotes.push(in_words(&picture, arrow));
                }
            }
        }
        Drawing { picture, layout, routes, labels, footnotes }
    }
}

fn in_words(picture: &Picture, arrow: &Arrow) -> String {
    let (from, to) = (&picture.objects[arrow.from], &picture.objects[arrow.to]);
    let link = format!("{} of {} leads to {}", from.cells[arrow.cell].name, from.title, to.title);
    match &*join_notes(&arrow.notes, "; ") {
        "" => link,
        notes => format!("{link}: {notes}"),
    }
}

fn shortened(picture: &Picture) -> Picture {
    let mut picture = picture.clone();
    let mut notes = Vec::from_iter(picture.arrows.iter_mut().flat_map(|it| &mut it.notes));
    for object in &mut picture.objects {
        clip(&mut object.title, MAX_TITLE);
        let mut variables = object.variables.join(", ");
        if variables.chars().count() > MAX_TITLE {
            clip(&mut variables, MAX_TITLE);
            object.variables = vec![variables];
        }
        for cell in &mut object.cells {
            for text in cell.value.iter_mut().chain([&mut cell.name]) {
                clip(text, MAX_TEXT);
            }
            notes.extend(&mut cell.notes);
        }
    }
    for note in notes {
        clip(&mut note.text, MAX_TEXT);
    }
    picture
}
