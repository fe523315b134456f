//! Pictures as one SVG image.
//!
//! Colours are attributes and not a style sheet, so the image also works inside a page whose
//! content security policy forbids inline styles.

use heapsight_c0::Span;

use crate::boxes::{EACH_LINK, PILE_DEPTH, PlacedBox, TITLE_HEIGHT};
use crate::drawing::Drawing;
use crate::geometry::{Area, Coordinates, NOTE_HEIGHT, note_width, text_width, wrap};
use crate::labels::ArrowLabel;
use crate::{Cell, ObjectBox, Picture, PictureKind};

const MARGIN: f64 = 8.0;
const LINE: f64 = 18.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Theme {
    #[default]
    Light,
    Dark,
}

struct Colours {
    background: &'static str,
    text: &'static str,
    /// The outline of objects and links that existed before.
    line: &'static str,
    old: &'static str,
    new_line: &'static str,
    new: &'static str,
    written_line: &'static str,
    written: &'static str,
    note: &'static str,
}

const LIGHT: Colours = Colours {
    background: "#ffffff",
    text: "#1f2328",
    line: "#6e7781",
    old: "#f0f2f5",
    new_line: "#1a7f37",
    new: "#d5f5df",
    written_line: "#c2410c",
    written: "#ffe0c7",
    note: "#0550ae",
};

const DARK: Colours = Colours {
    background: "#1f1f1f",
    text: "#e6e6e6",
    line: "#9aa0a8",
    old: "#30343a",
    new_line: "#4ac26b",
    new: "#1b3d27",
    written_line: "#ffa057",
    written: "#5c3413",
    note: "#8cc8ff",
};

/// Draws the pictures one below the other, with a key. `link` gives what a click on a part should
/// report, which goes in that part's `data-source`.
pub fn svg(
    pictures: &[Picture],
    theme: Theme,
    link: &mut dyn FnMut(Span) -> Option<String>,
) -> String {
    let colours = if theme == Theme::Dark { &DARK } else { &LIGHT };
    let mut canvas = Canvas { out: String::new(), colours, link, width: 0.0 };
    let mut y = MARGIN / 2.0;
    for picture in pictures {
        y += canvas.picture(picture, y);
    }
    y += canvas.key(pictures, y);
    y += canvas.arrow_key(pictures, y);
    let (width, height) = ((canvas.width + 2.0 * MARGIN).ceil(), y.ceil());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"-{MARGIN} 0 {width} {height}\" \
         font-family=\"Menlo,Consolas,DejaVu Sans Mono,monospace\" font-size=\"12\" fill=\"{}\">\n\
         <rect x=\"-{MARGIN}\" width=\"{width}\" height=\"{height}\" rx=\"4\" fill=\"{}\"/>\n{}</svg>\n",
        colours.text, colours.background, canvas.out
    )
}

struct Canvas<'a> {
    out: String,
    colours: &'a Colours,
    link: &'a mut dyn FnMut(Span) -> Option<String>,
    width: f64,
}

impl Canvas<'_> {
    /// Draws one picture from `top` down, and gives the height used.
    fn picture(&mut self, picture: &Picture, top: f64) -> f64 {
        let mut y = top;
        for line in picture.caption.iter().flat_map(|it| wrap(it)) {
            self.text((0.0, y + 12.0), &line, "font-weight=\"bold\"");
            self.width = self.width.max(text_width(&line));
            y += LINE;
        }
        let Drawing { picture, layout, routes, labels, footnotes } = Drawing::of(picture);
        let areas = layout.covered(&picture).into_iter().chain(labels.iter().map(|it| it.area));
        let corners = routes.iter().flatten().flat_map(|route| route.0.iter().copied());
        let ((left, upper), (right, lower)) = areas
            .flat_map(|it| it.corners())
            .chain(corners)
            .fold(((0.0, 0.0), (0.0, 0.0)), |(least, most): (Coordinates, Coordinates), (x, y)| {
                ((x.min(least.0), y.min(least.1)), (x.max(most.0), y.max(most.1)))
            });
        y += 2.0 - upper;
        self.out += &format!("<g transform=\"translate({:.1} {y:.1})\">\n", 0.0 - left);
        for (object, placed) in picture.objects.iter().zip(&layout.boxes) {
            self.object(object, placed);
        }
        for (arrow, route) in picture.arrows.iter().zip(&routes) {
            let stroke = self.stroke(picture.objects[arrow.from].is_new, arrow.is_written);
            if let Some(route) = route {
                self.arrow(&route.0, stroke);
            }
        }
        for ArrowLabel { area, lines } in &labels {
            self.notes((area.middle(), area.y), "middle", lines);
        }
        self.out += "</g>\n";
        y += lower;
        let footnotes = Vec::from_iter(footnotes.iter().flat_map(|it| wrap(it)));
        self.notes((0.0, y + 6.0), "start", &footnotes);
        self.width =
            footnotes.iter().map(|it| note_width(it)).fold(self.width.max(right - left), f64::max);
        y + NOTE_HEIGHT * footnotes.len() as f64 + MARGIN - top
    }

    /// An arrow's colour and width. What a new object points to is no write to the caller's memory.
    fn stroke(&self, is_from_new: bool, is_written: bool) -> (&'static str, f64) {
        match (is_from_new, is_written) {
            (true, _) => (self.colours.new_line, 1.6),
            (false, true) => (self.colours.written_line, 2.2),
            (false, false) => (self.colours.line, 1.2),
        }
    }

    /// Writes notes one below the other, from `top` down.
    fn notes(
        &mut self,
        (x, top): Coordinates,
        anchor: &str,
        lines: impl IntoIterator<Item: AsRef<str>>,
    ) {
        let look =
            format!("text-anchor=\"{anchor}\" font-size=\"11\" fill=\"{}\"", self.colours.note);
        for (index, line) in lines.into_iter().enumerate() {
            self.text((x, top + 10.0 + NOTE_HEIGHT * index as f64), line.as_ref(), &look);
        }
    }

    fn object(&mut self, object: &ObjectBox, placed: &PlacedBox) {
        let Colours { line, old, new_line, new, written_line, written, .. } = *self.colours;
        let (stroke, fill) = if object.is_new { (new_line, new) } else { (line, old) };
        self.open_group(object.source);
        let area = placed.area;
        for offset in
            [PILE_DEPTH, PILE_DEPTH / 2.0].into_iter().filter(|_| object.is_many).chain([0.0])
        {
            self.rectangle(Area { x: area.x + offset, y: area.y - offset, ..area }, fill, stroke);
        }
        let baseline =
            area.y + if object.cells.is_empty() { area.height } else { TITLE_HEIGHT } / 2.0 + 4.0;
        self.text(
            (area.middle(), baseline),
            &object.title,
            "text-anchor=\"middle\" font-weight=\"bold\"",
        );
        if let Some((text, badge)) = object.badge().zip(placed.badge(object)) {
            self.text((badge.x, badge.y + 10.0), &text, "font-style=\"italic\" font-size=\"11\"");
        }
        self.out += "</g>\n";
        // Written cells go last, so that their neighbours do not cover their outline.
        let mut cells = Vec::from_iter(object.cells.iter().zip(&placed.cells));
        cells.sort_by_key(|(cell, _)| cell.is_written);
        for (cell, &area) in cells {
            let (fill, stroke) =
                if cell.is_written { (written, written_line) } else { (fill, stroke) };
            self.open_group(cell.source.or(object.source));
            self.rectangle(area, fill, stroke);
            self.contents(cell, area, placed.is_stacked);
            self.out += "</g>\n";
        }
    }

    fn contents(&mut self, cell: &Cell, area: Area, is_stacked: bool) {
        let (name, value) = match is_stacked {
            true => (
                ((area.x + 5.0, area.y + 16.0), "start"),
                ((area.right() - 5.0, area.y + 16.0), "end"),
            ),
            false => (
                ((area.middle(), area.y + 13.0), "middle"),
                ((area.middle(), area.bottom() - 5.0), "middle"),
            ),
        };
        let ((x, y), anchor) = name;
        self.text((x, y), &cell.name, &format!("text-anchor=\"{anchor}\""));
        if !cell.notes.is_empty() {
            let lines = cell.notes.iter().map(|note| &*note.text);
            self.notes((x, y + 4.0), anchor, [EACH_LINK].into_iter().chain(lines));
        }
        if let (Some(text), (at, anchor)) = (&cell.value, value) {
            self.text(at, text, &format!("text-anchor=\"{anchor}\" font-size=\"11\""));
        }
    }

    fn arrow(&mut self, points: &[Coordinates], (colour, width): (&str, f64)) {
        let (&[(x0, y0), ..], &[.., (x1, y1), (x2, y2)]) = (points, points) else { return };
        let angle = (y2 - y1).atan2(x2 - x1);
        // The line stops inside the head, so that the tip stays sharp.
        let end = (x2 - 6.0 * angle.cos(), y2 - 6.0 * angle.sin());
        self.out += &format!(
            "<g fill=\"{colour}\"><circle cx=\"{x0}\" cy=\"{y0}\" r=\"3\"/>\
             <path d=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\
             <path d=\"M0 0l-9 -3.7v7.4z\" transform=\"translate({x2} {y2}) rotate({:.0})\"/></g>\n",
            path(points, end),
            angle.to_degrees()
        );
    }

    /// Explains the looks that are in use. Gives the height used.
    fn key(&mut self, pictures: &[Picture], y: f64) -> f64 {
        let Colours { line, old, new_line, new, written_line, written, .. } = *self.colours;
        let any = |test: fn(&ObjectBox) -> bool| {
            pictures.iter().flat_map(|picture| &picture.objects).any(test)
        };
        let is_summary = pictures.iter().any(|it| it.kind == PictureKind::Summary);
        let entries = [
            (
                "was there",
                old,
                line,
                1,
                any(|it| !it.is_new) && (is_summary || any(|it| it.is_new)),
            ),
            ("new", new, new_line, 1, any(|it| it.is_new)),
            (
                if is_summary { "may be written" } else { "changed" },
                written,
                written_line,
                1,
                any(|it| it.cells.iter().any(|cell| cell.is_written)),
            ),
            ("any number", old, line, 2, is_summary && any(|it| it.is_many)),
        ];
        let mut x = 0.0;
        for (label, fill, stroke, layers, _) in entries.into_iter().filter(|entry| entry.4) {
            for offset in (0..layers).rev().map(|layer| f64::from(layer) * 3.0) {
                self.rectangle(
                    Area { x: x + offset, y: y + 4.0 - offset, width: 11.0, height: 11.0 },
                    fill,
                    stroke,
                );
            }
            self.text((x + 18.0, y + 14.0), label, "font-size=\"11\"");
            x += note_width(label) + 32.0;
        }
        self.width = self.width.max(x - 14.0);
        if x > 0.0 { LINE + 4.0 } else { 0.0 }
    }

    /// Explains the two kinds of arrow, if some cell has one of each. Gives the height used.
    fn arrow_key(&mut self, pictures: &[Picture], y: f64) -> f64 {
        let is_redirected = |Picture { arrows, .. }: &Picture| {
            let is_written = |from, cell| {
                arrows.iter().any(|it| it.is_written && (it.from, it.cell) == (from, cell))
            };
            arrows.iter().any(|old| !old.is_written && is_written(old.from, old.cell))
        };
        if !pictures.iter().any(is_redirected) {
            return 0.0;
        }
        for (x, label, is_written) in [(3.0, "before the call", false), (150.0, "after it", true)] {
            self.arrow(&[(x, y + 3.0), (x + 24.0, y + 3.0)], self.stroke(false, is_written));
            self.text((x + 30.0, y + 7.0), label, "font-size=\"11\"");
            self.width = self.width.max(x + 30.0 + text_width(label));
        }
        LINE - 2.0
    }

    fn open_group(&mut self, source: Option<Span>) {
        let link = source.and_then(&mut self.link);
        self.out += &link
            .map_or("<g>".to_owned(), |link| format!("<g data-source=\"{}\">", escaped(&link)));
    }

    fn rectangle(&mut self, Area { x, y, width, height }: Area, fill: &str, stroke: &str) {
        self.out += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{fill}\" stroke=\"{stroke}\"/>"
        );
    }

    fn text(&mut self, (x, y): Coordinates, text: &str, attributes: &str) {
        self.out +=
            &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>", escaped(text));
    }
}

/// Path data for a route that stops at `end`, with its corners rounded.
fn path(points: &[Coordinates], end: Coordinates) -> String {
    let point = |(x, y): Coordinates| format!("{x:.1} {y:.1}");
    let near = |corner: Coordinates, other: Coordinates| {
        let (dx, dy) = (other.0 - corner.0, other.1 - corner.1);
        let share = (6.0 / dx.hypot(dy)).min(0.5);
        point((corner.0 + dx * share, corner.1 + dy * share))
    };
    let bend = |three: &[Coordinates]| {
        let corner = three[1];
        format!("L{}Q{} {}", near(corner, three[0]), point(corner), near(corner, three[2]))
    };
    let bends: String = points.windows(3).map(bend).collect();
    format!("M{}{bends}L{}", point(points[0]), point(end))
}

fn escaped(text: &str) -> String {
    let is_illegal =
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(is_illegal, "\u{fffd}")
}
