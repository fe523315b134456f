//! The geometry of drawings, over generated pictures.

use fastrand::Rng;

use crate::arrows::Route;
use crate::geometry::{Area, Coordinates, MAX_WIDTH, VERGE};
use crate::*;

fn word(random: &mut Rng) -> String {
    let longest = if random.u8(..30) == 0 { 90 } else { 8 };
    (0..random.usize(1..longest)).map(|_| random.lowercase()).collect()
}

fn notes(random: &mut Rng) -> Vec<LinkNote> {
    let count = random.usize(..16).saturating_sub(13);
    let note = |_| LinkNote { text: word(random), kind: NoteKind::Order, meaning: String::new() };
    (0..count).map(note).collect()
}

fn generate(seed: u64) -> Picture {
    let random = &mut Rng::with_seed(seed);
    let mut picture = Picture { caption: Some(word(random).repeat(3)), ..Picture::default() };
    for _ in 0..random.usize(1..12) {
        let variables = (0..random.usize(..6).saturating_sub(3)).map(|_| word(random)).collect();
        let cells = (0..random.usize(..9)).map(|_| Cell {
            notes: notes(random),
            direction: [Direction::Right, Direction::Left, Direction::Down][random.usize(..3)],
            value: Some(word(random)),
            ..Cell::plain(word(random))
        });
        let cells = cells.collect();
        let plain = ObjectBox::plain(word(random), variables);
        picture.objects.push(ObjectBox { cells, is_many: random.bool(), ..plain });
    }
    let count = picture.objects.len();
    for _ in 0..random.usize(..24) {
        let (from, to) = (random.usize(..count), random.usize(..count));
        if let Some(cell) = random.choice(0..picture.objects[from].cells.len()) {
            picture.objects[from].cells[cell].value = None;
            let (is_written, notes) = (random.bool(), notes(random));
            picture.arrows.push(Arrow { from, cell, to, is_written, notes });
        }
    }
    picture
}

fn segment(ends: &[Coordinates]) -> Area {
    let ((x0, y0), (x1, y1)) = (ends[0], ends[1]);
    assert!((x0 == x1) != (y0 == y1), "{ends:?} is not along an axis");
    Area { x: x0.min(x1), y: y0.min(y1), width: (x1 - x0).abs(), height: (y1 - y0).abs() }
}

fn check_boxes(drawing: &Drawing) {
    let mut taken = drawing.layout.covered(&drawing.picture);
    taken.extend(drawing.labels.iter().map(|it| it.area));
    for (index, area) in taken.iter().enumerate() {
        assert!(taken[..index].iter().all(|it| !it.is_near(area, 0.0)), "{area:?} overlaps");
        assert!(-VERGE <= area.x && area.right() <= MAX_WIDTH + VERGE, "{area:?} is outside");
    }
}

fn check_arrows(drawing: &Drawing) {
    let Drawing { picture, layout, routes, labels, .. } = drawing;
    let badges =
        layout.boxes.iter().zip(&picture.objects).filter_map(|(it, object)| it.badge(object));
    let texts = Vec::from_iter(badges.chain(labels.iter().map(|it| it.area)));
    let mut earlier: Vec<Area> = Vec::new();
    for (arrow, route) in picture.arrows.iter().zip(routes) {
        let Some(Route(points)) = route else { continue };
        let (dot, tip) = (Area::at(points[0]), Area::at(points[points.len() - 1]));
        let (cell, target) =
            (layout.boxes[arrow.from].cells[arrow.cell], layout.boxes[arrow.to].area);
        assert!(cell.is_near(&dot, -3.0), "{points:?} starts outside {cell:?}");
        assert!(
            target.is_near(&tip, 0.5) && !target.is_near(&tip, 0.0),
            "{points:?} misses {target:?}"
        );
        let segments = Vec::from_iter(points.windows(2).map(segment));
        for (nth, line) in segments.iter().enumerate() {
            assert!(texts.iter().all(|it| !it.is_near(line, 2.0)), "{points:?} runs through text");
            let mut crossed =
                (0..layout.boxes.len()).filter(|&it| layout.boxes[it].area.is_near(line, 0.0));
            assert!(
                crossed.all(|it| nth == 0 && it == arrow.from),
                "{points:?} runs through a box"
            );
            for other in earlier.iter().filter(|it| it.is_near(line, 7.0)) {
                let is_inside = |one: &Area, other: &Area| {
                    one.x < other.x
                        && other.x < one.right()
                        && other.y < one.y
                        && one.y < other.bottom()
                };
                assert!(
                    is_inside(line, other) || is_inside(other, line),
                    "{line:?} touches {other:?}"
                );
            }
        }
        earlier.extend(segments);
    }
}

#[test]
fn nothing_overlaps_and_each_arrow_has_a_line_and_a_head_of_its_own() {
    let (mut arrows, mut unrouted) = (0, 0);
    for seed in 0..300 {
        let drawing = Drawing::of(&generate(seed));
        check_boxes(&drawing);
        check_arrows(&drawing);
        let missing = drawing.routes.iter().filter(|it| it.is_none()).count();
        assert!(missing <= drawing.footnotes.len(), "seed {seed}");
        (arrows, unrouted) = (arrows + drawing.routes.len(), unrouted + missing);
    }
    assert!(arrows > 2_000 && unrouted * 200 < arrows, "{unrouted} of {arrows}");
}

#[test]
fn each_note_is_shown_and_the_image_fits_the_panel() {
    for seed in 0..100 {
        let picture = generate(seed);
        let drawing = Drawing::of(&picture);
        let lines = Vec::from_iter(
            drawing.labels.iter().flat_map(|it| &it.lines).chain(&drawing.footnotes),
        );
        for note in drawing.picture.arrows.iter().flat_map(|it| &it.notes) {
            assert!(lines.iter().any(|line| line.contains(&note.text)), "seed {seed}");
        }
        let image = svg(&[picture], Theme::Light, &mut |_| None);
        let width = image.split("width=\"").nth(1).unwrap().split('"').next().unwrap();
        assert!(width.parse::<u32>().unwrap() <= 560, "seed {seed}: {width}");
    }
}

#[test]
fn names_stay_text() {
    let caption = Some("<script>&\"\u{1b}".to_owned());
    let image = svg(&[Picture { caption, ..Picture::default() }], Theme::Light, &mut |_| None);
    assert!(image.contains(">&lt;script&gt;&amp;&quot;\u{fffd}</text>"), "{image}");
}
