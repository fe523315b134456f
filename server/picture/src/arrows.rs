//! Routes the arrows between placed boxes. Each has a dot, a line and a head of its own, and keeps
//! clear of all text.
//!
//! The points just outside a box are blocked. An arrow passes them only at a right angle, as it leaves
//! or arrives, so it is straight where its head is.

use rustc_hash::FxHashMap;

use crate::geometry::{Area, Coordinates, PITCH, VERGE};
use crate::grid::{Cost, Grid, Heading, Pose, STEP};
use crate::layout::BoxLayout;
use crate::{Arrow, Picture};

/// More lines than this cannot be followed by eye, and would take long to route.
const MAX_ROUTES: usize = 64;

const RETRIES: usize = 2;

/// The costs of a head beside another, and of one under a box, where it seems to point at a cell.
const CROWDED_HEAD: Cost = 8 * STEP;
const HEAD_FROM_BELOW: Cost = 4 * STEP;

/// An arrow's dot, its corners and its tip.
pub(crate) struct Route(pub(crate) Vec<Coordinates>);

impl Route {
    /// Points all along the route, a few pixels apart.
    pub(crate) fn trace(&self) -> Vec<Coordinates> {
        let along = |line: &[Coordinates]| {
            let ((x, y), (width, height)) =
                (line[0], (line[1].0 - line[0].0, line[1].1 - line[0].1));
            let steps = (width.hypot(height) / 4.0).ceil().max(1.0);
            (0..=steps as u32).map(move |it| {
                (x + width * f64::from(it) / steps, y + height * f64::from(it) / steps)
            })
        };
        self.0.windows(2).flat_map(along).collect()
    }
}

/// Where an arrow starts.
struct Tail {
    dot: Coordinates,
    /// The first free point on each way out of the box. The first way is kept free for this arrow.
    exits: Vec<Pose>,
}

/// The route of each arrow, or `None` for one that finds no room.
pub(crate) fn routes(picture: &Picture, layout: &BoxLayout) -> Vec<Option<Route>> {
    // Short arrows go first, as they have the most to lose by a detour.
    let length = |arrow: &Arrow| {
        let ((x, y), to) =
            (layout.boxes[arrow.from].dot(arrow.cell, 0, 1), layout.boxes[arrow.to].area);
        ((x - x.clamp(to.x, to.right())).abs() + (y - y.clamp(to.y, to.bottom())).abs()) as u32
    };
    let mut order = Vec::from_iter(0..picture.arrows.len());
    order.sort_by_key(|&it| {
        (picture.arrows[it].from == picture.arrows[it].to, length(&picture.arrows[it]))
    });
    order.truncate(MAX_ROUTES);
    let mut routes = routes_in_order(picture, layout, &order);
    for _ in 0..RETRIES {
        // An arrow that others have walled in goes before them.
        if order.iter().any(|&it| routes[it].is_none()) {
            order.sort_by_key(|&it| routes[it].is_some());
            let other = routes_in_order(picture, layout, &order);
            routes = std::cmp::max_by_key(other, routes, |it| it.iter().flatten().count());
        }
    }
    routes
}

fn routes_in_order(picture: &Picture, layout: &BoxLayout, order: &[usize]) -> Vec<Option<Route>> {
    let (width, height) = (layout.width + 2.0 * VERGE, layout.height + 2.0 * VERGE);
    let mut grid = Grid::new(Area { x: -VERGE, y: -VERGE, width, height });
    let badges = Vec::from_iter(
        layout.boxes.iter().zip(&picture.objects).filter_map(|(placed, it)| placed.badge(it)),
    );
    for placed in &layout.boxes {
        grid.block(&placed.area, PITCH);
    }
    for badge in &badges {
        grid.block(badge, PITCH / 2.0);
    }
    let tails = Vec::from_iter(order.iter().map(|&it| Tail::of(picture, layout, it)));
    for tail in &tails {
        tail.reserve(&mut grid, true);
    }

    let mut routes = Vec::from_iter(picture.arrows.iter().map(|_| None));
    for (&index, tail) in order.iter().zip(tails) {
        tail.reserve(&mut grid, false);
        let target = layout.boxes[picture.arrows[index].to].area;
        let exits =
            Vec::from_iter(tail.exits.iter().copied().filter(|it| !grid.is_claimed(it.ahead(-1))));
        let mut ends = heads(&grid, &target, &badges);
        // An arrow to its own box must not come back on the track that it left by.
        ends.retain(|head, _| {
            exits.iter().all(|it| it.ahead(-1).coordinates() != head.coordinates())
        });
        if let Some(poses) = grid.search(&exits, &ends, &target) {
            grid.claim(&poses);
            let corners =
                poses.windows(2).filter(|it| it[0].heading != it[1].heading).map(|it| it[0]);
            let tip = poses.last().map(|it| it.ahead(1));
            let points = corners.chain(tip).map(Pose::coordinates);
            routes[index] = Some(Route([tail.dot].into_iter().chain(points).collect()));
        }
    }
    routes
}

impl Tail {
    fn of(picture: &Picture, layout: &BoxLayout, index: usize) -> Tail {
        let Arrow { from, cell, .. } = picture.arrows[index];
        let placed = &layout.boxes[from];
        // A cell's dots are in the order of their targets, so that its arrows need not cross.
        let mut siblings = Vec::from_iter(
            picture.arrows.iter().enumerate().filter(|(_, it)| (it.from, it.cell) == (from, cell)),
        );
        siblings.sort_by_key(|(_, it)| {
            let to = layout.boxes[it.to].area;
            (if placed.is_stacked { to.y } else { to.middle() }) as i32
        });
        let (nth, count) =
            (siblings.iter().position(|it| it.0 == index).unwrap_or(0), siblings.len());
        let (dot, area) = (placed.dot(cell, nth, count), placed.area);
        let is_last = cell + 1 == placed.cells.len() && nth + 1 == count;
        let ways = [
            (!placed.is_stacked, (dot.0, area.bottom()), Heading::Down),
            (placed.is_stacked || is_last, (area.right(), dot.1), Heading::Right),
            (!placed.is_stacked && cell == 0 && nth == 0, (area.x, dot.1), Heading::Left),
        ];
        let open = ways.into_iter().filter(|&(is_open, ..)| is_open);
        Tail {
            dot,
            exits: open.map(|(_, edge, heading)| Pose::new(edge, heading).ahead(2)).collect(),
        }
    }

    fn reserve(&self, grid: &mut Grid, is_reserved: bool) {
        for pose in [self.exits[0], self.exits[0].ahead(-1)] {
            grid.set_claimed(pose, is_reserved);
        }
    }
}

/// The free points just outside a box, facing it, each with the cost of ending there.
fn heads(grid: &Grid, target: &Area, badges: &[Area]) -> FxHashMap<Pose, Cost> {
    let inner = |from: f64, length: f64| {
        (1..(length / PITCH) as u32).map(move |it| from + f64::from(it) * PITCH)
    };
    let across = inner(target.x, target.width).flat_map(|x| {
        let off_centre = ((x - target.middle()).abs() / PITCH) as Cost;
        [
            ((x, target.y), Heading::Down, off_centre),
            ((x, target.bottom()), Heading::Up, HEAD_FROM_BELOW),
        ]
    });
    let down = inner(target.y, target.height).flat_map(|y| {
        [((target.x, y), Heading::Right, 0), ((target.right(), y), Heading::Left, 0)]
    });
    let all =
        across.chain(down).map(|(edge, heading, cost)| (Pose::new(edge, heading).ahead(-1), cost));
    let is_free = |pose: Pose| {
        !grid.is_claimed(pose)
            && badges.iter().all(|it| !it.is_near(&Area::at(pose.coordinates()), PITCH / 2.0))
    };
    all.filter(|&(pose, _)| is_free(pose))
        .map(|(pose, cost)| {
            (pose, STEP + cost + Cost::from(grid.runs_beside_another(pose)) * CROWDED_HEAD)
        })
        .collect()
}
