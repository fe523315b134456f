//! The picture of one case of a pointer's shape.

use heapsight_c0::ir::Field;
use heapsight_c0::{Declarations, Name};
use heapsight_picture::{Arrow, Cell, LinkNote, NoteKind, ObjectBox, Picture, PictureKind};
use heapsight_shape::{Count, LinkTarget, ShapeGraph, ShapeNode};

use super::cells::{MAX_CELLS, cell_name, direction};
use super::notes;

/// Draws one case. A pile's links to itself would be read as a cycle, so only those that leave it
/// are drawn. What holds of the others is written in their field.
pub(crate) fn of_case(declarations: &Declarations, sketch: &ShapeGraph) -> Picture {
    let shown = public_nodes(declarations, sketch);
    let strings = |names: &[Name]| names.iter().map(Name::to_string).collect::<Vec<_>>();
    let mut picture = Picture { kind: PictureKind::Shape, ..Picture::default() };
    // A cell with an arrow has no room for a value, so its other targets get boxes of their own.
    let mut ends = Vec::new();
    for (from, &id) in shown.iter().enumerate() {
        let node = &sketch.nodes[id];
        let fields = shown_fields(declarations, node);
        let links_on = fields.iter().filter(|field| field.ty() == field.owner()).count();
        let mut cells = Vec::new();
        for (cell, field) in fields.iter().enumerate() {
            let (stays, targets) = exits(id, node, field);
            let notes = |target| notes_on(declarations, node, field, target);
            let has_arrow = targets.iter().any(|it| matches!(it, LinkTarget::Node(_)));
            for &target in targets.iter().filter(|_| has_arrow) {
                let to = match target {
                    LinkTarget::Node(id) => shown.partition_point(|&it| it < id),
                    end => {
                        ends.push(end);
                        shown.len() + ends.len() - 1
                    }
                };
                picture.arrows.push(Arrow {
                    from,
                    cell,
                    to,
                    is_written: false,
                    notes: notes(target),
                });
            }
            let labels: Vec<&str> = targets.into_iter().map(label).collect();
            let value = match labels.join(" or ") {
                end if stays && end.is_empty() => "goes on".to_owned(),
                end if stays => format!("ends in {end}"),
                end => end,
            };
            cells.push(Cell {
                name: cell_name(field),
                value: (!has_arrow && !value.is_empty()).then_some(value),
                notes: if stays { notes(LinkTarget::Node(id)) } else { Vec::new() },
                is_written: false,
                direction: direction(field, links_on),
                source: None,
            });
        }
        picture.objects.push(ObjectBox {
            is_many: node.count != Count::One,
            cells,
            ..ObjectBox::plain(title(declarations, node), strings(&node.variables))
        });
    }
    let end = |target, variables| ObjectBox::plain(label(target).to_owned(), variables);
    picture.objects.extend(ends.into_iter().map(|target| end(target, Vec::new())));
    let nulls = strings(&sketch.null_variables);
    picture.objects.extend((!nulls.is_empty()).then(|| end(LinkTarget::Null, nulls)));
    picture
}

/// Explains the signs that such pictures use.
pub(crate) fn key<'p>(pictures: impl Iterator<Item = &'p Picture> + Clone) -> Vec<String> {
    let objects = || pictures.clone().flat_map(|picture| &picture.objects);
    let cells = || objects().flat_map(|it| &it.cells);
    let has_sign = |sign: char| {
        let values = cells().filter_map(|cell| cell.value.as_ref());
        values.chain(objects().map(|it| &it.title)).any(|text| text.contains(sign))
    };
    let forks = |picture: &Picture| {
        picture.arrows.windows(2).any(|it| (it[0].from, it[0].cell) == (it[1].from, it[1].cell))
    };
    let entries = [
        (
            objects().any(|it| it.is_many),
            "A pile of boxes stands for objects that are linked to one another. Its arrows show where the links go when they leave it.",
        ),
        (has_sign('?'), "`?` is a pointer that heapsight knows nothing about."),
        (pictures.clone().any(forks), "A field with several arrows holds one of them."),
        (
            cells().any(|cell| !cell.notes.is_empty()),
            "What follows `each link` holds of every link from one object of that pile to another.",
        ),
    ];
    let signs = entries.into_iter().filter(|it| it.0).map(|it| it.1.to_owned());
    let example = |kind| {
        let arrows = pictures.clone().flat_map(|picture| &picture.arrows);
        let mut all = cells().flat_map(|it| &it.notes).chain(arrows.flat_map(|it| &it.notes));
        all.find(|note| note.kind == kind).map(|note| note.meaning.clone())
    };
    signs
        .chain([NoteKind::Order, NoteKind::Step, NoteKind::Bound].into_iter().filter_map(example))
        .collect()
}

fn notes_on(
    declarations: &Declarations,
    node: &ShapeNode,
    field: &Field,
    to: LinkTarget,
) -> Vec<LinkNote> {
    let known = node.facts.iter().find(|it| (&it.0, it.1) == (field, to));
    known.map(|it| notes::of(declarations, &it.2)).unwrap_or_default()
}

fn title(declarations: &Declarations, node: &ShapeNode) -> String {
    let name = declarations.show_object(&node.ty);
    match node.count {
        Count::One => name,
        Count::OneOrMore => format!("{name} × 1 or more"),
        Count::AnyNumber => format!("{name} × 0 or more"),
    }
}

fn label(end: LinkTarget) -> &'static str {
    if end == LinkTarget::Null { "NULL" } else { "?" }
}

/// Whether a field may lead to another object of its own pile, and all else that it may hold.
fn exits(id: usize, node: &ShapeNode, field: &Field) -> (bool, Vec<LinkTarget>) {
    let known = node.fields.iter().find(|(it, _)| it == field);
    let mut targets = known.map(|(_, targets)| targets.clone()).unwrap_or_default();
    let is_own =
        |target: &mut LinkTarget| node.count != Count::One && *target == LinkTarget::Node(id);
    let stays = targets.extract_if(.., is_own).count() > 0;
    (stays, targets)
}

fn shown_fields(declarations: &Declarations, node: &ShapeNode) -> Vec<Field> {
    let mut fields = declarations.fields(&node.ty, MAX_CELLS + 1);
    if fields.len() > MAX_CELLS {
        fields = node.fields.iter().map(|(field, _)| field.clone()).collect();
    }
    fields.retain(|field| !declarations.hides_field(field));
    fields
}

/// The nodes that a variable leads to without a bundle's private field, in order.
fn public_nodes(declarations: &Declarations, sketch: &ShapeGraph) -> Vec<usize> {
    let all = 0..sketch.nodes.len();
    let mut found: Vec<usize> = all.filter(|&id| !sketch.nodes[id].variables.is_empty()).collect();
    let mut pending = found.clone();
    while let Some(id) = pending.pop() {
        let public = sketch.nodes[id].fields.iter().filter(|it| !declarations.hides_field(&it.0));
        for target in public.flat_map(|(_, targets)| targets) {
            if let LinkTarget::Node(next) = *target
                && !found.contains(&next)
            {
                found.push(next);
                pending.push(next);
            }
        }
    }
    found.sort_unstable();
    found
}

#[cfg(test)]
mod tests {
    use expect_test::expect;
    use heapsight_c0::Type;

    use super::*;
    use crate::fixture::snapshot;

    #[test]
    fn a_pile_shows_only_the_links_that_leave_it() {
        let (snapshot, _) = snapshot("struct t { int key; struct t* left; struct t* right; };");
        let (declarations, ty) =
            (&snapshot.program.declarations, Type::Struct("t".into()).pointer());
        let node = |variable: Option<&str>, count, targets: [&[LinkTarget]; 2]| ShapeNode {
            ty: ty.clone(),
            variables: variable.into_iter().map(Into::into).collect(),
            count,
            facts: Vec::new(),
            fields: declarations
                .fields(&ty, 3)
                .into_iter()
                .skip(1)
                .zip(targets.map(Vec::from))
                .collect(),
        };
        let [first, second, third] = [0, 1, 2].map(LinkTarget::Node);
        let nodes = vec![
            node(Some("T"), Count::One, [&[first], &[LinkTarget::Null, second]]),
            node(None, Count::OneOrMore, [&[second, third], &[LinkTarget::Null, second]]),
            node(None, Count::AnyNumber, [&[LinkTarget::Null, LinkTarget::Unknown], &[third]]),
        ];
        let picture =
            of_case(declarations, &ShapeGraph { nodes, null_variables: vec!["p".into()] });
        expect![[r#"
            [struct t] ← T
              left ──▶ [struct t]
              right ──▶ [NULL #1]
              right ──▶ [[struct t × 1 or more]]
            [[struct t × 1 or more]]
              left ──▶ [[struct t × 0 or more]]
              right = ends in NULL
            [[struct t × 0 or more]]
              left = NULL or ?
              right = goes on
            [NULL #2] ← p"#]]
        .assert_eq(&picture.text());
        assert_eq!(key([&picture].into_iter()).len(), 3);
    }
}
