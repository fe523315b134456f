//! Pictures of the heaps of one run.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::{Declarations, Name};
use heapsight_interp::Value;
use heapsight_picture::{Arrow, Cell, Direction, ObjectBox, Picture, PictureKind};
use heapsight_verify::{ExcerptObject, ExcerptSlot, HeapExcerpt};
use heapsight_witness::literal;

use super::cells::{MAX_CELLS, cell_name, direction};

/// Stands for what is left out.
const MORE: &str = "…";

pub(crate) fn draw(declarations: &Declarations, title: &str, heap: &HeapExcerpt) -> Picture {
    let holding = |value: Value| {
        let holders = heap.variables.iter().filter(|(_, it)| *it == value);
        holders.map(|(name, _)| name.to_string()).collect::<Vec<_>>()
    };
    let caption = Some(caption(title, &heap.variables));
    let mut picture = Picture { caption, kind: PictureKind::Run, ..Picture::default() };
    for (from, object) in heap.objects.iter().enumerate() {
        let cells = cells(heap, from, &mut picture.arrows);
        let plain = ObjectBox::plain(
            declarations.show_object(&object.ty),
            holding(Value::Object(object.id)),
        );
        picture.objects.push(ObjectBox { is_new: object.is_new, cells, ..plain });
    }
    let nulls = holding(Value::Null);
    picture.objects.extend((!nulls.is_empty()).then(|| ObjectBox::plain("NULL".to_owned(), nulls)));
    picture
}

/// The cells of the object numbered `from`, whose links are added to `arrows`.
fn cells(heap: &HeapExcerpt, from: usize, arrows: &mut Vec<Arrow>) -> Vec<Cell> {
    let ExcerptObject { slots, has_more, .. } = &heap.objects[from];
    let links_on = slots.iter().filter(|slot| slot.field.ty() == slot.field.owner()).count();
    let mut cells = Vec::new();
    for (cell, &ExcerptSlot { index, ref field, ref value, is_written }) in slots.iter().enumerate()
    {
        let target = heap.objects.iter().position(|it| Some(it.id) == value.object());
        arrows.extend(target.map(|to| Arrow { from, cell, to, is_written, notes: Vec::new() }));
        cells.push(Cell {
            notes: Vec::new(),
            name: cell_name(field).replace("[..]", &format!("[{index}]")),
            value: target.is_none().then(|| text_of(value)),
            is_written,
            direction: direction(field, links_on),
            source: None,
        });
    }
    let (name, direction) = (MORE.to_owned(), Direction::Down);
    cells.extend(has_more.then_some(Cell {
        notes: Vec::new(),
        name,
        value: None,
        is_written: false,
        direction,
        source: None,
    }));
    cells
}

/// `title`, followed by the values of the variables that point to no box.
fn caption(title: &str, variables: &[(Name, Value)]) -> String {
    let plain =
        variables.iter().filter(|(_, value)| !matches!(value, Value::Object(_) | Value::Null));
    let plain = plain.take(MAX_CELLS).map(|(name, value)| format!("{name} = {}", text_of(value)));
    match plain.collect::<Vec<_>>().join(", ") {
        values if values.is_empty() => title.to_owned(),
        values => format!("{title}, with {values}"),
    }
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Object(_) => MORE.to_owned(),
        _ => excerpt(&literal(value).unwrap_or_else(|| value.to_string())),
    }
}
