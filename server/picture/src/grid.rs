//! A maze router: A* on a grid, with costs for corners and crossings.
//!
//! A route claims each point that it passes, along the axis on which it passes. A corner claims
//! both. So two routes meet only where they cross at a right angle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::geometry::{Area, Coordinates, PITCH};

pub(crate) type Cost = u32;

pub(crate) const STEP: Cost = 2;
const CORNER: Cost = 4 * STEP;
const CROSSING: Cost = 10 * STEP;
/// Lines on neighbouring tracks are harder to tell apart.
const BESIDE_ANOTHER: Cost = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Heading {
    Down,
    Right,
    Left,
    Up,
}

/// A point of the grid, in pitches, with the heading on which a route comes to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pose {
    x: i32,
    y: i32,
    pub(crate) heading: Heading,
}

#[derive(Clone, Copy, Default)]
struct Point {
    is_blocked: bool,
    /// Whether a route has claimed each axis.
    is_claimed: [bool; 2],
}

pub(crate) struct Grid {
    origin: (i32, i32),
    columns: usize,
    points: Vec<Point>,
}

impl Heading {
    const ALL: [Heading; 4] = [Heading::Down, Heading::Right, Heading::Left, Heading::Up];

    fn axis(self) -> usize {
        usize::from(matches!(self, Heading::Down | Heading::Up))
    }

    fn sideways(self) -> impl Iterator<Item = Heading> {
        Heading::ALL.into_iter().filter(move |it| it.axis() != self.axis())
    }
}

impl Pose {
    pub(crate) fn new((x, y): Coordinates, heading: Heading) -> Pose {
        Pose { x: (x / PITCH).round() as i32, y: (y / PITCH).round() as i32, heading }
    }

    pub(crate) fn coordinates(self) -> Coordinates {
        (f64::from(self.x) * PITCH, f64::from(self.y) * PITCH)
    }

    pub(crate) fn ahead(self, steps: i32) -> Pose {
        match self.heading {
            Heading::Down => Pose { y: self.y + steps, ..self },
            Heading::Right => Pose { x: self.x + steps, ..self },
            Heading::Left => Pose { x: self.x - steps, ..self },
            Heading::Up => Pose { y: self.y - steps, ..self },
        }
    }

    fn towards(self, heading: Heading) -> Pose {
        Pose { heading, ..self }
    }
}

impl Grid {
    pub(crate) fn new(bounds: Area) -> Grid {
        let [first, last] = bounds.corners().map(|it| Pose::new(it, Heading::Down));
        let (columns, rows) = ((last.x - first.x + 1) as usize, (last.y - first.y + 1) as usize);
        Grid { origin: (first.x, first.y), columns, points: vec![Point::default(); columns * rows] }
    }

    fn index(&self, Pose { x, y, .. }: Pose) -> Option<usize> {
        let (column, row) =
            (usize::try_from(x - self.origin.0).ok()?, usize::try_from(y - self.origin.1).ok()?);
        Some(row * self.columns + column)
            .filter(|&it| column < self.columns && it < self.points.len())
    }

    fn point(&self, pose: Pose) -> Point {
        self.index(pose)
            .map_or(Point { is_blocked: true, ..Point::default() }, |it| self.points[it])
    }

    /// Keeps routes off all points within `distance` of `area`.
    pub(crate) fn block(&mut self, area: &Area, distance: f64) {
        let within = |from: f64, to: f64| {
            ((from - distance) / PITCH).ceil() as i32..=((to + distance) / PITCH).floor() as i32
        };
        for y in within(area.y, area.bottom()) {
            for x in within(area.x, area.right()) {
                if let Some(index) = self.index(Pose { x, y, heading: Heading::Down }) {
                    self.points[index].is_blocked = true;
                }
            }
        }
    }

    pub(crate) fn is_claimed(&self, pose: Pose) -> bool {
        self.point(pose).is_claimed[pose.heading.axis()]
    }

    pub(crate) fn set_claimed(&mut self, pose: Pose, is_claimed: bool) {
        if let Some(index) = self.index(pose) {
            self.points[index].is_claimed[pose.heading.axis()] = is_claimed;
        }
    }

    /// Claims a route's points. Each pose is one step from the one before.
    pub(crate) fn claim(&mut self, route: &[Pose]) {
        for &pose in route {
            self.set_claimed(pose, true);
            self.set_claimed(pose.ahead(-1), true);
        }
    }

    pub(crate) fn runs_beside_another(&self, pose: Pose) -> bool {
        pose.heading
            .sideways()
            .any(|side| self.is_claimed(pose.towards(side).ahead(1).towards(pose.heading)))
    }

    /// The cost of coming to a pose, unless that is forbidden.
    fn cost_of(&self, pose: Pose) -> Option<Cost> {
        let Point { is_blocked, is_claimed } = self.point(pose);
        let axis = pose.heading.axis();
        (!is_blocked && !is_claimed[axis]).then(|| {
            STEP + Cost::from(is_claimed[1 - axis]) * CROSSING
                + Cost::from(self.runs_beside_another(pose)) * BESIDE_ANOTHER
        })
    }

    /// The cheapest route from one of `starts` to one of `ends`, each of which has a cost of its own.
    /// Only its last pose may be on a blocked point. All ends are near `target`.
    pub(crate) fn search(
        &self,
        starts: &[Pose],
        ends: &FxHashMap<Pose, Cost>,
        target: &Area,
    ) -> Option<Vec<Pose>> {
        let [first, last] = target.corners().map(|it| Pose::new(it, Heading::Down));
        let estimate = |Pose { x, y, .. }: Pose| {
            let distance =
                x.abs_diff(x.clamp(first.x, last.x)) + y.abs_diff(y.clamp(first.y, last.y));
            STEP * distance.saturating_sub(1)
        };
        let mut queue = BinaryHeap::from_iter(starts.iter().filter_map(|&pose| {
            let cost = self.cost_of(pose)?;
            Some(Reverse((cost + estimate(pose), Reverse(cost), pose, None)))
        }));
        let mut came_from: FxHashMap<Pose, Option<Pose>> = FxHashMap::default();
        while let Some(Reverse((_, Reverse(cost), pose, previous))) = queue.pop() {
            let Entry::Vacant(entry) = came_from.entry(pose) else { continue };
            entry.insert(previous);
            if ends.contains_key(&pose) {
                let mut route =
                    Vec::from_iter(std::iter::successors(Some(pose), |it| came_from[it]));
                route.reverse();
                return Some(route);
            }
            let turns = pose.heading.sideways().filter(|&it| !self.is_claimed(pose.towards(it)));
            for (heading, toll) in turns.map(|it| (it, CORNER)).chain([(pose.heading, 0)]) {
                let next = pose.towards(heading).ahead(1);
                if let Some(step) = ends.get(&next).copied().or_else(|| self.cost_of(next)) {
                    let cost = cost + toll + step;
                    queue.push(Reverse((cost + estimate(next), Reverse(cost), next, Some(pose))));
                }
            }
        }
        None
    }
}
