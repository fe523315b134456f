//! Pictures of the heaps of one run.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::{Declarations, Name};
use heapsight_interp::{ObjectId, Value};
use heapsight_picture::{Arrow, Cell, ObjectBox, Picture, PictureKind};
use heapsight_verify::{ExcerptObject, ExcerptSlot, HeapExcerpt};
use heapsight_witness::literal;
use rustc_hash::FxHashMap;

use super::cells::{MAX_CELLS, cell_name, direction, number_namesakes};

/// Stands for what is left out.
const MORE: &str = "…";

/// Draws the heaps of one run, each with its caption. An object has the same name in all of them.
pub(crate) fn draw<const N: usize>(
    declarations: &Declarations,
    heaps: [(String, &HeapExcerpt); N],
) -> [Picture; N] {
    let mut objects: Vec<&ExcerptObject> = Vec::new();
    for object in heaps.iter().flat_map(|(_, heap)| depth_first(heap)) {
        if objects.iter().all(|it| it.id != object.id) {
            objects.push(object);
        }
    }
    let mut titles = Vec::from_iter(objects.iter().map(|object| {
        format!(
            "{}{}",
            if object.is_new { "new " } else { "" },
            declarations.show_object(&object.ty)
        )
    }));
    number_namesakes(&mut titles);
    let titles = FxHashMap::from_iter(objects.iter().map(|it| it.id).zip(titles));
    heaps.map(|(caption, heap)| picture(caption, heap, &titles))
}

/// The objects in the order in which one reads them: along a list, and down a tree's left side.
fn depth_first(heap: &HeapExcerpt) -> Vec<&ExcerptObject> {
    let (mut order, mut pending) =
        (Vec::<&ExcerptObject>::new(), Vec::from_iter(heap.objects.iter().rev()));
    while let Some(object) = pending.pop() {
        if order.iter().all(|it| it.id != object.id) {
            order.push(object);
            let targets = object.slots.iter().rev().filter_map(|slot| slot.value.object());
            pending.extend(targets.filter_map(|id| heap.objects.iter().find(|it| it.id == id)));
        }
    }
    order
}

fn picture(caption: String, heap: &HeapExcerpt, titles: &FxHashMap<ObjectId, String>) -> Picture {
    let holding = |value: Value| {
        let holders = heap.variables.iter().filter(|(_, it)| *it == value);
        holders.map(|(name, _)| name.to_string()).collect::<Vec<_>>()
    };
    let mut picture =
        Picture { caption: Some(caption), kind: PictureKind::Run, ..Picture::default() };
    for (from, object) in heap.objects.iter().enumerate() {
        let cells = cells(heap, from, &mut picture.arrows);
        let plain = ObjectBox::plain(titles[&object.id].clone(), holding(Value::Object(object.id)));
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
    cells.extend(has_more.then(|| Cell::plain(MORE.to_owned())));
    cells
}

/// `title`, followed by the values of the variables that point to no box.
pub(crate) fn caption(title: &str, variables: &[(Name, Value)]) -> String {
    let plain =
        variables.iter().filter(|(_, value)| !matches!(value, Value::Object(_) | Value::Null));
    let plain = plain.take(MAX_CELLS).map(|(name, value)| format!("{name} = {}", text_of(value)));
    match plain.collect::<Vec<_>>().join(", ") {
        values if values.is_empty() => title.to_owned(),
        values => format!("{title}, with {values}"),
    }
}

pub(super) fn text_of(value: &Value) -> String {
    match value {
        Value::Object(_) => MORE.to_owned(),
        _ => excerpt(&literal(value).unwrap_or_else(|| value.to_string())),
    }
}
