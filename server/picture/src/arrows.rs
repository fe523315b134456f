//! Routes the arrows between placed boxes.

use crate::layout::{BoxLayout, PlacedBox};
use crate::{Arrow, Coordinates, Picture};

pub enum Route {
    /// A cubic curve.
    Curve([Coordinates; 4]),
    /// Straight lines from corner to corner.
    Corners(Vec<Coordinates>),
}

impl Route {
    pub(crate) fn points(&self) -> &[Coordinates] {
        match self {
            Route::Curve(points) => points,
            Route::Corners(points) => points,
        }
    }

    /// Points all along the route, a few pixels apart.
    pub fn trace(&self) -> Vec<Coordinates> {
        let length = |line: &[Coordinates]| (line[1].0 - line[0].0).hypot(line[1].1 - line[0].1);
        let along = |controls: &[Coordinates]| {
            let steps = (controls.windows(2).map(length).sum::<f64>() / 3.0).ceil().max(1.0) as u32;
            Vec::from_iter((0..=steps).map(|it| bezier(controls, f64::from(it) / f64::from(steps))))
        };
        match self {
            Route::Curve(controls) => along(controls),
            Route::Corners(corners) => corners.windows(2).flat_map(along).collect(),
        }
    }
}

fn bezier(controls: &[Coordinates], share: f64) -> Coordinates {
    let [_, _, ..] = controls else { return controls[0] };
    let [from, to] = [&controls[..controls.len() - 1], &controls[1..]].map(|it| bezier(it, share));
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Top,
    Left,
    Right,
    Bottom,
}

pub(crate) fn routes(picture: &Picture, layout: &BoxLayout) -> Vec<Route> {
    let arrows = &picture.arrows;
    let sides: Vec<Side> = arrows.iter().map(|arrow| side(arrow, layout)).collect();
    let start = |arrow: &Arrow| layout.boxes[arrow.from].dot(arrow.cell);
    let mut lanes = Lanes::default();
    let route = |(index, arrow): (usize, &Arrow)| {
        // Arrows that end on one side share it, in the order of their starts, so they do not cross.
        let sharing =
            (0..sides.len()).filter(|&it| sides[it] == sides[index] && arrows[it].to == arrow.to);
        let before = sharing
            .clone()
            .filter(|&it| (start(&arrows[it]).0, it) < (start(arrow).0, index))
            .count();
        let share = (before + 1) as f64 / (sharing.count() + 1) as f64;
        let (from, to) = (&layout.boxes[arrow.from], &layout.boxes[arrow.to]);
        match sides[index] {
            Side::Top => downward(start(arrow), from, to, share, layout, &mut lanes),
            _ if to.y < from.y => upward(start(arrow), from, to, share, layout, &mut lanes),
            Side::Bottom => below_the_row(start(arrow), from, to, share, &mut lanes),
            side => to_neighbour(start(arrow), to, side, share),
        }
    };
    arrows.iter().enumerate().map(route).collect()
}

fn side(arrow: &Arrow, layout: &BoxLayout) -> Side {
    let (from, to) = (&layout.boxes[arrow.from], &layout.boxes[arrow.to]);
    let is_between = |other: &PlacedBox| {
        other.y == from.y && other.x > from.x.min(to.x) && other.x < from.x.max(to.x)
    };
    let is_neighbour = from.y == to.y && !layout.boxes.iter().any(is_between);
    if to.y > from.y {
        Side::Top
    } else if is_neighbour && to.x > from.x && arrow.cell + 1 == from.cell_widths.len() {
        Side::Left
    } else if is_neighbour && to.x < from.x && arrow.cell == 0 {
        Side::Right
    } else if to.y < from.y {
        if from.middle() < to.middle() { Side::Left } else { Side::Right }
    } else {
        Side::Bottom
    }
}

/// The stretches below each row that arrows already run along.
#[derive(Default)]
struct Lanes {
    taken: Vec<(f64, f64, f64)>,
}

impl Lanes {
    /// The height of the first lane below `top` that is free from `a` to `b`.
    fn take(&mut self, top: f64, a: f64, b: f64) -> f64 {
        let (left, right) = (a.min(b), a.max(b));
        let is_free = |y: &f64| {
            !self
                .taken
                .iter()
                .any(|&(lane, from, to)| lane == *y && from < right + 4.0 && left < to + 4.0)
        };
        let y = (0..4)
            .map(|lane| top + 15.0 + 7.0 * f64::from(lane))
            .find(is_free)
            .unwrap_or(top + 15.0);
        self.taken.push((y, left, right));
        y
    }
}

/// The route to a box in a lower row. `share` says how far along that box's side the arrow ends.
fn downward(
    (x, y): Coordinates,
    from: &PlacedBox,
    to: &PlacedBox,
    share: f64,
    layout: &BoxLayout,
    lanes: &mut Lanes,
) -> Route {
    let end = to.x + to.width * share;
    let between: Vec<&PlacedBox> =
        layout.boxes.iter().filter(|it| from.y < it.y && it.y < to.y).collect();
    if !between.iter().any(|it| it.x < x.max(end) && x.min(end) < it.right()) {
        return Route::Curve([(x, y), (x, from.bottom() + 26.0), (end, to.y - 26.0), (end, to.y)]);
    }
    // Through the nearest gap in the rows between.
    let gaps = between.iter().flat_map(|it| [it.x - 14.0, it.right() + 14.0]).chain([end]);
    let open =
        gaps.filter(|&gap| between.iter().all(|it| gap < it.x - 8.0 || it.right() + 8.0 < gap));
    let gap = open.min_by(|a, b| (a - end).abs().total_cmp(&(b - end).abs())).unwrap_or(end);
    let (lane, above) = (lanes.take(from.bottom(), x, gap), to.y - 20.0);
    let mut corners = vec![(x, y), (x, lane), (gap, lane), (gap, above), (end, above), (end, to.y)];
    corners.dedup();
    Route::Corners(corners)
}

fn to_neighbour((x, y): Coordinates, to: &PlacedBox, side: Side, share: f64) -> Route {
    let spread = 24.0 * (share - 0.5);
    if side == Side::Left {
        let end = y.min(to.bottom() - 10.0) - spread;
        return Route::Curve([(x, y), (x + 20.0, y), (to.x - 20.0, end), (to.x, end)]);
    }
    // Higher up, so that it does not lie on the arrow that comes the other way.
    let end = to.y + 10.0 + spread;
    Route::Curve([(x, y), (x - 50.0, y), (to.right() + 26.0, end), (to.right(), end)])
}

fn below_the_row(
    (x, y): Coordinates,
    from: &PlacedBox,
    to: &PlacedBox,
    share: f64,
    lanes: &mut Lanes,
) -> Route {
    let end = match from.x == to.x {
        true if x - to.x > 24.0 => x - 18.0,
        true => x + 18.0,
        // Near the end that it comes from, clear of that box's own dots.
        false if to.x < from.x => to.right() - 2.0 - 10.0 * share,
        false => to.x + 2.0 + 10.0 * share,
    };
    let lane = lanes.take(from.bottom(), x, end);
    Route::Corners(vec![(x, y), (x, lane), (end, lane), (end, to.bottom())])
}

/// The route to a box in a higher row. It runs under its own box, round that box's outer end, and
/// into the target from the side, or from below if another box is in the way.
fn upward(
    (x, y): Coordinates,
    from: &PlacedBox,
    to: &PlacedBox,
    share: f64,
    layout: &BoxLayout,
    lanes: &mut Lanes,
) -> Route {
    let clearance = 12.0 + 16.0 * share;
    let (out, end) = match from.middle() < to.middle() {
        true => (from.x.min(to.x) - clearance, to.x),
        false => (from.right().max(to.right()) + clearance, to.right()),
    };
    let (lane, level) =
        (lanes.take(from.bottom(), x, out), to.y + to.height * (1.0 - share) * 0.7 + 4.0);
    let mut corners = vec![(x, y), (x, lane), (out, lane)];
    let is_in_the_way = |other: &PlacedBox| {
        other.y == to.y && other.x < out.max(end) && out.min(end) < other.right()
    };
    if layout.boxes.iter().any(is_in_the_way) {
        let end = end + (to.middle() - end).signum() * (2.0 + 10.0 * share);
        let under = lanes.take(to.bottom(), out, end);
        corners.extend([(out, under), (end, under), (end, to.bottom())]);
    } else {
        corners.extend([(out, level), (end, level)]);
    }
    Route::Corners(corners)
}
