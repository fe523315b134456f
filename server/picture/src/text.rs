//! A picture as lines of text, for editors that show no images.

use crate::boxes::EACH_LINK;
use crate::{Picture, PictureKind, join_notes};

impl Picture {
    /// Lists each box, with its arrows and written cells below it. `══▶` is a written link, and a
    /// pile has double brackets.
    pub fn text(&self) -> String {
        let name = |index: usize| {
            let object = &self.objects[index];
            let twins = |range: &[crate::ObjectBox]| {
                range.iter().filter(|other| other.title == object.title).count()
            };
            let number = if twins(&self.objects) > 1 {
                format!(" #{}", twins(&self.objects[..index]) + 1)
            } else {
                String::new()
            };
            let (open, close) = if object.is_many { ("[[", "]]") } else { ("[", "]") };
            format!("{open}{}{number}{close}", object.title)
        };
        let mut lines = Vec::new();
        for (index, object) in self.objects.iter().enumerate() {
            let mut contents = Vec::new();
            for (position, cell) in object.cells.iter().enumerate() {
                if !cell.notes.is_empty() {
                    let notes = join_notes(&cell.notes, "; ");
                    contents.push(format!("  {}, {EACH_LINK} {notes}", cell.name));
                }
                let mut arrows: Vec<_> = self
                    .arrows
                    .iter()
                    .filter(|it| it.from == index && it.cell == position)
                    .collect();
                arrows.sort_by_key(|arrow| arrow.is_written);
                let shaft = |is_written| if is_written { "══▶" } else { "──▶" };
                contents.extend(arrows.iter().map(|arrow| {
                    let link =
                        format!("  {} {} {}", cell.name, shaft(arrow.is_written), name(arrow.to));
                    match &*join_notes(&arrow.notes, "; ") {
                        "" => link,
                        notes => format!("{link} ({notes})"),
                    }
                }));
                if cell.is_written
                    && self.kind == PictureKind::Summary
                    && !arrows.iter().any(|arrow| arrow.is_written)
                {
                    contents.push(format!("  {} is written", cell.name));
                }
                contents
                    .extend(cell.value.iter().map(|value| format!("  {} = {value}", cell.name)));
            }
            let badge = object.badge().map(|badge| format!(" ← {badge}"));
            if !contents.is_empty() || badge.is_some() {
                lines.push(name(index) + &badge.unwrap_or_default());
                lines.extend(contents);
            }
        }
        lines.join("\n")
    }
}
