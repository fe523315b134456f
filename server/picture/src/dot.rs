//! A picture as Graphviz input.

use crate::boxes::EACH_LINK;
use crate::{Picture, join_notes};

impl Picture {
    /// The picture as a Graphviz graph. A box lists its values, and what holds of the links in a
    /// pile.
    pub fn dot(&self) -> String {
        let mut lines = vec!["digraph heap {\n  rankdir=LR;\n  node [shape=box];".to_owned()];
        for (id, object) in self.objects.iter().enumerate() {
            let mut contents = Vec::from_iter(object.badge().map(|badge| format!("{badge}:")));
            contents.push(object.title.clone());
            for cell in &object.cells {
                if !cell.notes.is_empty() {
                    contents.push(format!(
                        "{}, {EACH_LINK} {}",
                        cell.name,
                        join_notes(&cell.notes, "; ")
                    ));
                }
                contents.extend(cell.value.iter().map(|value| format!("{} = {value}", cell.name)));
            }
            let shape = if object.is_many { ", shape=box3d" } else { "" };
            lines.push(format!("  n{id} [label={}{shape}];", quoted(&contents.join("\n"))));
        }
        for arrow in &self.arrows {
            let field = &self.objects[arrow.from].cells[arrow.cell].name;
            let label = format!("{field}\n{}", join_notes(&arrow.notes, "\n"));
            let style = if arrow.is_written { ", style=bold" } else { "" };
            let (from, to) = (arrow.from, arrow.to);
            lines.push(format!("  n{from} -> n{to} [label={}{style}];", quoted(label.trim_end())));
        }
        lines.join("\n") + "\n}\n"
    }
}

/// `text` as a Graphviz string. Graphviz reads escapes and HTML entities even inside quotes.
pub fn quoted(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('\n', "\\n"))
}
