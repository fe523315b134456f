//! Finds a clear place beside each arrow for its notes.

use crate::arrows::Route;
use crate::geometry::{Area, Coordinates, MAX_WIDTH, NOTE_HEIGHT, VERGE, notes_width};
use crate::layout::BoxLayout;
use crate::{LinkNote, Picture};

/// A label is this far from its own arrow, and further from all others, so it is clear whose it is.
const OWN_DISTANCE: f64 = 5.0;
const OTHER_DISTANCE: f64 = 8.0;
/// How many points along one arrow are tried for its label.
const MAX_LABEL_POSITIONS: usize = 40;

pub(crate) struct ArrowLabel {
    pub(crate) area: Area,
    pub(crate) lines: Vec<String>,
}

pub(crate) struct FreeSpace {
    taken: Vec<Area>,
    /// For each arrow, the points along its route.
    traces: Vec<Vec<Coordinates>>,
}

impl FreeSpace {
    pub(crate) fn around(picture: &Picture, layout: &BoxLayout, routes: &[Option<Route>]) -> Self {
        let traces = routes.iter().map(|it| it.as_ref().map(Route::trace).unwrap_or_default());
        FreeSpace { taken: layout.covered(picture), traces: traces.collect() }
    }

    pub(crate) fn take_for(&mut self, arrow: usize, notes: &[LinkNote]) -> Option<ArrowLabel> {
        let area = self.take(arrow, notes_width(notes), NOTE_HEIGHT * notes.len() as f64)?;
        Some(ArrowLabel { area, lines: notes.iter().map(|note| note.text.clone()).collect() })
    }

    /// Reserves the free area of this size that is nearest to the arrow's middle.
    pub(crate) fn take(&mut self, arrow: usize, width: f64, height: f64) -> Option<Area> {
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
        (-VERGE..=MAX_WIDTH + VERGE - area.width).contains(&area.x)
            && self.taken.iter().all(|other| !area.is_near(other, 4.0))
            && self.traces.iter().enumerate().all(is_clear)
    }
}
