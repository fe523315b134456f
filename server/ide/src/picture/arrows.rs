//! Routes the arrows between placed boxes.

use super::layout::{Frame, Layout};
use super::{Arrow, Picture};

/// How far below the lowest box an arrow may swing.
pub(super) const SWING: f64 = 34.0;

/// A cubic curve.
pub(super) type Route = [(f64, f64); 4];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Top,
    Left,
    Right,
    Bottom,
}

pub(super) fn routes(picture: &Picture, layout: &Layout) -> Vec<Route> {
    let sides: Vec<Side> = picture.arrows.iter().map(|arrow| side(arrow, layout)).collect();
    let start = |arrow: &Arrow| layout.frames[arrow.from].dot(arrow.cell);
    let route = |(index, arrow): (usize, &Arrow)| {
        // Arrows that end on one side share it, in the order of their starts, so they do not cross.
        let sharing = (0..sides.len())
            .filter(|&it| sides[it] == sides[index] && picture.arrows[it].to == arrow.to);
        let before = sharing
            .clone()
            .filter(|&it| (start(&picture.arrows[it]).0, it) < (start(arrow).0, index))
            .count();
        let share = (before + 1) as f64 / (sharing.count() + 1) as f64;
        curve(
            start(arrow),
            &layout.frames[arrow.from],
            &layout.frames[arrow.to],
            sides[index],
            share,
        )
    };
    picture.arrows.iter().enumerate().map(route).collect()
}

fn side(arrow: &Arrow, layout: &Layout) -> Side {
    let (from, to) = (&layout.frames[arrow.from], &layout.frames[arrow.to]);
    let is_between =
        |it: &Frame| it.y == from.y && it.x > from.x.min(to.x) && it.x < from.x.max(to.x);
    let is_neighbour = from.y == to.y && !layout.frames.iter().any(is_between);
    if to.y > from.y {
        Side::Top
    } else if is_neighbour && to.x > from.x && arrow.cell + 1 == from.cell_widths.len() {
        Side::Left
    } else if is_neighbour && to.x < from.x && arrow.cell == 0 {
        Side::Right
    } else {
        Side::Bottom
    }
}

/// `share` says how far along the side it ends.
fn curve(start: (f64, f64), from: &Frame, to: &Frame, side: Side, share: f64) -> Route {
    let (x, y) = start;
    let along = to.x + to.width * share;
    match side {
        Side::Top => [start, (x, from.bottom() + 26.0), (along, to.y - 26.0), (along, to.y)],
        Side::Left => {
            let end = y.min(to.bottom() - 10.0) - 24.0 * (share - 0.5);
            [start, (x + 20.0, y), (to.x - 20.0, end), (to.x, end)]
        }
        Side::Right => {
            let end = to.y + 10.0 + 24.0 * (share - 0.5);
            [start, (x - 50.0, y), (to.right() + 26.0, end), (to.right(), end)]
        }
        Side::Bottom if from.y == to.y => {
            let is_loop = from.x == to.x;
            // A loop ends beside its own cell's dot, so that it stays small and open.
            let end = if !is_loop {
                along
            } else if x - to.x > 30.0 {
                x - 22.0
            } else {
                x + 22.0
            };
            let depth = from.bottom()
                + if is_loop { 26.0 } else { (24.0 + (end - x).abs() / 10.0).min(1.3 * SWING) };
            [
                start,
                (x + if is_loop { (x - end) / 3.0 } else { 0.0 }, depth),
                (end, depth),
                (end, to.bottom()),
            ]
        }
        // Upwards, it leaves sideways, round the nearer end of its own box.
        Side::Bottom => {
            let out = if x < from.middle() { from.x - 70.0 } else { from.right() + 70.0 };
            [
                start,
                (out, y),
                (along + (out - along) / 3.0, to.bottom() + 44.0),
                (along, to.bottom()),
            ]
        }
    }
}
