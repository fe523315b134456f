//! Pictures of the heaps of one run.

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Name};
use heapsight_interp::{Heap, ObjectId, Slot, Value};
use heapsight_picture::{Arrow, Cell, Direction, ObjectBox, Picture, PictureKind};
use heapsight_witness::literal;

use super::cells::{MAX_CELLS, cell_name, direction};

/// How many objects are drawn. Those nearest to the variables come first.
const MAX_OBJECTS: usize = 16;

/// The sign for what is left out.
const MORE: &str = "…";

/// What is known of a run when it starts.
pub(crate) struct Scene<'a> {
    pub(crate) declarations: &'a Declarations,
    pub(crate) before: &'a Heap,
    /// The objects behind an interface, which are drawn as closed boxes.
    pub(crate) opaque: &'a [ObjectId],
}

impl Scene<'_> {
    pub(crate) fn input(&self, args: &[(Name, Value)]) -> Picture {
        self.draw("The input", self.before, args, false)
    }

    pub(crate) fn failure(
        &self,
        heap: &Heap,
        variables: &[(Name, Value)],
        shows_garbage: bool,
    ) -> Picture {
        self.draw("At the failure", heap, variables, shows_garbage)
    }

    fn draw(
        &self,
        title: &str,
        heap: &Heap,
        variables: &[(Name, Value)],
        shows_garbage: bool,
    ) -> Picture {
        let holding = |value: Value| {
            let holders = variables.iter().filter(|(_, it)| *it == value);
            holders.map(|(name, _)| name.to_string()).collect::<Vec<_>>()
        };
        let mut shown = Vec::new();
        self.reach(heap, variables.iter().filter_map(|(_, value)| value.object()), &mut shown);
        if shows_garbage && self.opaque.is_empty() && self.declarations.privacy.is_empty() {
            self.reach(heap, heap.objects(), &mut shown);
        }
        let caption = Some(caption(title, variables));
        let mut picture = Picture { caption, kind: PictureKind::Run, ..Picture::default() };
        for (from, &object) in shown.iter().enumerate() {
            let cells = self.cells(heap, object, from, &shown, &mut picture.arrows);
            let ty = heap.type_of(object).cloned().unwrap_or_default();
            let is_new = self.before.type_of(object).is_none();
            let plain = ObjectBox::plain(
                self.declarations.show_object(&ty),
                holding(Value::Object(object)),
            );
            picture.objects.push(ObjectBox { is_new, cells, ..plain });
        }
        let nulls = holding(Value::Null);
        picture
            .objects
            .extend((!nulls.is_empty()).then(|| ObjectBox::plain("NULL".to_owned(), nulls)));
        picture
    }

    /// Adds what `start` leads to, the nearest first.
    fn reach(&self, heap: &Heap, start: impl Iterator<Item = ObjectId>, shown: &mut Vec<ObjectId>) {
        let add = |shown: &mut Vec<ObjectId>, object| {
            if shown.len() < MAX_OBJECTS && !shown.contains(&object) {
                shown.push(object);
            }
        };
        let mut done = shown.len();
        for object in start {
            add(shown, object);
        }
        while let Some(&object) = shown.get(done) {
            let (slots, _) = self.slots(heap, object);
            for target in slots.iter().filter_map(|(_, _, value)| value.object()) {
                add(shown, target);
            }
            done += 1;
        }
    }

    /// An object's slots that are drawn, and whether it has others.
    fn slots(&self, heap: &Heap, object: ObjectId) -> (Vec<(usize, Field, Value)>, bool) {
        let mut slots: Vec<_> = heap.contents(object).take(MAX_CELLS + 1).collect();
        let count = slots.len();
        slots.truncate(MAX_CELLS);
        slots.retain(|slot| {
            !self.opaque.contains(&object) && !self.declarations.hides_field(&slot.1)
        });
        let has_more = slots.len() < count;
        (slots, has_more)
    }

    fn cells(
        &self,
        heap: &Heap,
        object: ObjectId,
        from: usize,
        shown: &[ObjectId],
        arrows: &mut Vec<Arrow>,
    ) -> Vec<Cell> {
        let (slots, has_more) = self.slots(heap, object);
        let links_on = slots.iter().filter(|(_, field, _)| field.ty() == field.owner()).count();
        let mut cells = Vec::new();
        for (cell, (index, field, value)) in slots.iter().enumerate() {
            let earlier = self.before.get(Slot { object, index: *index, field });
            let is_written = earlier.is_some_and(|it| it != *value);
            let target = shown.iter().position(|&it| Some(it) == value.object());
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
