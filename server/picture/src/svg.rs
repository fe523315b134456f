//! Pictures as one SVG image.
//!
//! Colours are attributes and not a style sheet, so the image also works inside a page whose
//! content security policy forbids inline styles.

use heapsight_c0::Span;

use crate::arrows::Route;
use crate::labels::{ArrowLabel, Drawing};
use crate::layout::{EACH_LINK, NOTE_HEIGHT, PlacedBox, TITLE_HEIGHT, text_width};
use crate::{ObjectBox, Picture, PictureKind};

const MARGIN: f64 = 12.0;
const LINE: f64 = 22.0;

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
        if let Some(caption) = &picture.caption {
            self.text((0.0, y + 14.0), caption, "font-weight=\"bold\"");
            self.width = self.width.max(text_width(caption));
            y += LINE;
        }
        if picture.objects.is_empty() {
            return y + LINE / 2.0 - top;
        }
        let Drawing { layout, routes, labels, footnotes } = Drawing::of(picture);
        y += if picture.objects.iter().any(|object| object.badge().is_some()) {
            LINE - 4.0
        } else {
            6.0
        };
        let points = || {
            let corners = routes.iter().flat_map(|route| match route {
                Route::Corners(corners) => &corners[..],
                Route::Curve(_) => &[],
            });
            corners.copied().chain(labels.iter().flat_map(|label| label.area.corners()))
        };
        y -= points().map(|point| point.1).fold(0.0, f64::min);
        let left = points().map(|point| point.0).fold(0.0, f64::min);
        let (right, bottom) = points().fold((layout.width + 6.0, layout.height), |most, (x, y)| {
            (x.max(most.0), y.max(most.1))
        });
        self.out += &format!("<g transform=\"translate({:.1} {y})\">\n", 0.0 - left);
        for (object, placed) in picture.objects.iter().zip(&layout.boxes) {
            self.object(object, placed);
        }
        for (arrow, route) in picture.arrows.iter().zip(&routes) {
            self.arrow(route, arrow.is_written);
        }
        for ArrowLabel { area, lines } in &labels {
            self.notes((area.x + area.width / 2.0, area.y), "middle", lines);
        }
        self.out += "</g>\n";
        y += bottom;
        self.notes((0.0, y + 6.0), "start", &footnotes);
        self.width =
            footnotes.iter().map(|it| text_width(it)).fold(self.width.max(right - left), f64::max);
        y + NOTE_HEIGHT * footnotes.len() as f64 + LINE / 2.0 - top
    }

    /// Writes notes one below the other, from `top` down.
    fn notes(
        &mut self,
        (x, top): (f64, f64),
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
        for offset in [6.0, 3.0].into_iter().filter(|_| object.is_many).chain([0.0]) {
            self.rectangle(
                (placed.x + offset, placed.y - offset, placed.width, placed.height),
                fill,
                stroke,
            );
        }
        self.text(
            (placed.middle(), placed.y + 14.0),
            &object.title,
            "text-anchor=\"middle\" font-weight=\"bold\"",
        );
        if let Some(badge) = object.badge() {
            self.text((placed.x, placed.y - 9.0), &badge, "font-style=\"italic\" font-size=\"11\"");
            self.width = self.width.max(placed.x + text_width(&badge));
        }
        self.out += "</g>\n";
        // Written cells go last, so that their neighbours do not cover their outline.
        let mut cells: Vec<_> = object.cells.iter().enumerate().collect();
        cells.sort_by_key(|(_, cell)| cell.is_written);
        for (index, cell) in cells {
            let (top, (x, y)) = (placed.y + TITLE_HEIGHT, placed.dot(index));
            let (fill, stroke) =
                if cell.is_written { (written, written_line) } else { (fill, stroke) };
            self.open_group(cell.source.or(object.source));
            self.rectangle(
                (placed.cell_left(index), top, placed.cell_widths[index], placed.bottom() - top),
                fill,
                stroke,
            );
            self.text((x, top + 13.0), &cell.name, "text-anchor=\"middle\"");
            if !cell.notes.is_empty() {
                let lines = cell.notes.iter().map(|note| &*note.text);
                self.notes((x, top + 17.0), "middle", [EACH_LINK].into_iter().chain(lines));
            }
            if let Some(value) = &cell.value {
                self.text((x, y + 4.0), value, "text-anchor=\"middle\" font-size=\"11\"");
            }
            self.out += "</g>\n";
        }
    }

    fn arrow(&mut self, route: &Route, is_written: bool) {
        let (colour, width) =
            if is_written { (self.colours.written_line, 2.2) } else { (self.colours.line, 1.2) };
        let &[(x0, y0), .., (x1, y1), (x2, y2)] = route.points() else { return };
        let angle = (y2 - y1).atan2(x2 - x1);
        // The line stops inside the head, so that the tip stays sharp.
        let end = (x2 - 6.0 * angle.cos(), y2 - 6.0 * angle.sin());
        self.out += &format!(
            "<g fill=\"{colour}\"><circle cx=\"{x0:.1}\" cy=\"{y0:.1}\" r=\"3\"/>\
             <path d=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\
             <path d=\"M0 0l-9 -4v8z\" transform=\"translate({x2:.1} {y2:.1}) rotate({:.0})\"/></g>\n",
            path(route, end),
            angle.to_degrees()
        );
    }

    /// Explains the looks that are in use. Gives the height used.
    fn key(&mut self, pictures: &[Picture], y: f64) -> f64 {
        let Colours { line, old, new_line, new, written_line, written, .. } = *self.colours;
        let any = |test: fn(&ObjectBox) -> bool| {
            pictures.iter().flat_map(|picture| &picture.objects).any(test)
        };
        let is_linked =
            pictures.iter().flat_map(|picture| &picture.arrows).any(|arrow| arrow.is_written);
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
                is_linked || any(|it| it.cells.iter().any(|cell| cell.is_written)),
            ),
            ("any number", old, line, 2, is_summary && any(|it| it.is_many)),
        ];
        let mut x = 0.0;
        for (label, fill, stroke, layers, _) in entries.into_iter().filter(|entry| entry.4) {
            for offset in (0..layers).rev().map(|layer| f64::from(layer) * 3.0) {
                self.rectangle((x + offset, y + 4.0 - offset, 11.0, 11.0), fill, stroke);
            }
            self.text((x + 18.0, y + 14.0), label, "font-size=\"11\"");
            x += text_width(label) + 28.0;
        }
        self.width = self.width.max(x - 16.0);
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
            self.arrow(
                &Route::Curve([0.0, 8.0, 16.0, 24.0].map(|step| (x + step, y + 3.0))),
                is_written,
            );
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

    fn rectangle(&mut self, (x, y, width, height): (f64, f64, f64, f64), fill: &str, stroke: &str) {
        self.out += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" fill=\"{fill}\" stroke=\"{stroke}\"/>"
        );
    }

    fn text(&mut self, (x, y): (f64, f64), text: &str, attributes: &str) {
        self.out +=
            &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>", escaped(text));
    }
}

/// Path data for a route that stops at `end`, with its corners rounded.
fn path(route: &Route, end: (f64, f64)) -> String {
    let point = |(x, y): (f64, f64)| format!("{x:.1} {y:.1}");
    let near = |corner: (f64, f64), other: (f64, f64)| {
        let (dx, dy) = (other.0 - corner.0, other.1 - corner.1);
        let share = (7.0 / dx.hypot(dy)).min(0.5);
        point((corner.0 + dx * share, corner.1 + dy * share))
    };
    let middle = match route {
        Route::Curve([_, first, second, _]) => format!("C{} {} ", point(*first), point(*second)),
        Route::Corners(corners) => {
            let bend = |three: &[(f64, f64)]| {
                format!(
                    "L{}Q{} {}",
                    near(three[1], three[0]),
                    point(three[1]),
                    near(three[1], three[2])
                )
            };
            corners.windows(3).map(bend).collect::<String>() + "L"
        }
    };
    format!("M{}{middle}{}", point(route.points()[0]), point(end))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let caption = Some("<script>&\"\u{1b}".to_owned());
        let image = svg(&[Picture { caption, ..Picture::default() }], Theme::Light, &mut |_| None);
        assert!(image.contains(">&lt;script&gt;&amp;&quot;\u{fffd}</text>"), "{image}");
    }
}
