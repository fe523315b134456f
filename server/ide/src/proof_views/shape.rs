//! The shape of the pointer at the cursor, in a student's words and in pictures.

use heapsight_c0::syntax::ast::{ContractKind, StmtKind};
use heapsight_c0::{Declaration, Declarations, FileId, Name, Program, Span, Symbol};
use heapsight_c0::{TextRange, TextSize, Type};
use heapsight_shape::{Assumption, Form, Place, Shape};

use super::marks::assumption_sentence;
use super::{FileProofs, numbers};
use crate::Snapshot;
use crate::names::Target;
use crate::picture::Picture;
use crate::wording::listed;

/// A pointer variable where it is named in a function's definition.
struct Pointer<'p> {
    name: &'p Name,
    place: Place,
    ty: &'p Type,
}

pub struct ShapeView {
    pub variable: Name,
    /// Sentences, with code between backticks.
    pub facts: Vec<String>,
    /// Sentences too.
    pub assumes: Vec<String>,
    pub cases: Vec<Picture>,
    pub omitted_cases: usize,
    /// Sentences that explain the signs in the pictures.
    pub key: Vec<String>,
}

impl FileProofs {
    pub fn shape_at(&self, snapshot: &Snapshot, offset: TextSize) -> Option<ShapeView> {
        let program = &snapshot.program;
        let pointer = Pointer::at(program, self.file, offset)?;
        let function = program.function_at(self.file, offset)?;
        let (shape, assumes) = self.memory.shape(function, pointer.name, pointer.place)?;
        let mut view = pointer.view(&program.declarations, &shape);
        let overlap = Assumption::InputsDoNotOverlap;
        if assumes.contains(&overlap) {
            view.assumes.push(assumption_sentence(overlap));
        }
        Some(view)
    }
}

impl<'p> Pointer<'p> {
    fn at(program: &'p Program, file: FileId, offset: TextSize) -> Option<Pointer<'p>> {
        let target = Target::at(program, file, offset)?;
        let Symbol::Variable(variable) = target.symbol else { return None };
        let ty = &target.item.checked.variables[*variable].ty;
        let definition = program.declaration(target.item.id)?;
        definition.syntax.body.filter(|_| matches!(ty, Type::Pointer(_)))?;
        let place = place(definition, target.at)?;
        Some(Pointer { name: target.name(), place, ty })
    }

    fn view(&self, declarations: &Declarations, shape: &Shape) -> ShapeView {
        let mut cases: Vec<Picture> = Vec::new();
        for case in shape.cases.iter().map(|sketch| Picture::of_sketch(declarations, sketch)) {
            // Cases may differ in private parts alone.
            if cases.iter().all(|known| known.text() != case.text()) {
                cases.push(case);
            }
        }
        let form = self.told_form(declarations, shape.form);
        let mut facts = facts(&self.subject(), form, shape);
        facts.splice(1..1, numbers::sentences(declarations, self.ty, form, shape));
        ShapeView {
            variable: self.name.clone(),
            facts,
            assumes: Vec::new(),
            key: Picture::sketch_key(cases.iter()),
            cases,
            omitted_cases: shape.omitted_cases,
        }
    }

    /// A queue's header is no list or tree to a student, and a bundle's structures are private.
    fn told_form(&self, declarations: &Declarations, form: Form) -> Form {
        let is_node = match self.ty.target() {
            Some(Type::Struct(tag)) if declarations.privacy.hides_fields_of(tag) => {
                return Form::Unknown;
            }
            Some(Type::Struct(tag)) => declarations
                .structure(tag)
                .is_some_and(|it| it.fields.iter().any(|(_, ty)| ty == self.ty)),
            _ => false,
        };
        match form {
            _ if is_node => form,
            Form::Single => form,
            Form::List | Form::Tree | Form::Acyclic => Form::Acyclic,
            _ => Form::Unknown,
        }
    }

    fn subject(&self) -> String {
        let when = match self.place {
            Place::Entry => "At the start",
            Place::Read(_) => "Here",
            Place::Assigned(_) => "After this",
        };
        format!("{when}, `{}`", self.name)
    }
}

/// `None` where a variable is declared without a value.
fn place(Declaration { anchor, syntax, .. }: Declaration, at: Span) -> Option<Place> {
    let name: TextRange = at.range - anchor.offset;
    let requires = syntax.contracts.iter().filter(|it| it.kind == ContractKind::Requires);
    if requires.map(|it| it.range).chain([syntax.params_range]).any(|it| it.contains_range(name)) {
        return Some(Place::Entry);
    }
    for stmt in syntax.stmts.values() {
        let assigned = Place::Assigned(anchor.span(stmt.range));
        match &stmt.kind {
            StmtKind::Declare(declared) => {
                if let Some((_, value)) = declared.iter().find(|it| it.0.name.range == name) {
                    return value.map(|_| assigned);
                }
            }
            StmtKind::Assign { target, .. }
                if syntax.exprs[syntax.without_parens(*target)].range == name =>
            {
                return Some(assigned);
            }
            _ => {}
        }
    }
    Some(Place::Read(at))
}

fn facts(subject: &str, form: Form, shape: &Shape) -> Vec<String> {
    if !shape.may_be_object {
        return vec![format!("{subject} is NULL.")];
    }
    let (what, is_collection) = match form {
        Form::Single => ("points to a single object", false),
        Form::List => ("is an acyclic list", true),
        Form::DoublyLinkedList => ("is a doubly linked list", true),
        Form::Ring => ("is a circular list", true),
        Form::Tree => ("is a tree", true),
        Form::TreeWithParents => ("is a tree with parent pointers", true),
        Form::Acyclic => ("points to a structure with no cycle", false),
        Form::Unknown => ("", false),
    };
    let mut first = match (form, is_collection, shape.may_be_null) {
        (Form::Unknown, _, true) => format!("{subject} may be NULL"),
        (Form::Unknown, _, false) => format!("{subject} is not NULL"),
        (_, true, true) => format!("{subject} {what}, possibly empty (NULL)"),
        (_, true, false) => format!("{subject} {what}, not empty"),
        (_, false, true) => format!("{subject} is NULL or {what}"),
        (_, false, false) => format!("{subject} {what}"),
    };
    if !shape.apart_from.is_empty() {
        let link = if is_collection { "sharing" } else { "and shares" };
        first += &format!(", {link} nothing with {}", names(&shape.apart_from, "or"));
    }
    let mut holders = shape.reached_from.clone();
    holders.retain(|name| !shape.same_as.contains(name));
    let it = if shape.may_be_null { "Unless it is NULL, it" } else { "It" };
    let others = [
        (!shape.same_as.is_empty())
            .then(|| format!("It is the same pointer as {}", names(&shape.same_as, "and"))),
        (!holders.is_empty())
            .then(|| format!("{it} can be reached from {}", names(&holders, "and"))),
    ];
    [first].into_iter().chain(others.into_iter().flatten()).map(|fact| fact + ".").collect()
}

fn names(names: &[Name], conjunction: &str) -> String {
    listed(names.iter().map(|name| format!("`{name}`")).collect(), conjunction)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    #[test]
    fn each_form_reads_well_with_and_without_null() {
        let names = |names: &str| names.split_whitespace().map(Name::from).collect();
        let sentence = |(form, may_be_null, same_as, reached_from, apart_from)| {
            let shape = Shape {
                may_be_null,
                may_be_object: true,
                form,
                same_as: names(same_as),
                reached_from: names(reached_from),
                apart_from: names(apart_from),
                facts: Vec::new(),
                cases: Vec::new(),
                omitted_cases: 0,
            };
            facts("Here, `p`", form, &shape).join(" ") + "\n"
        };
        let shapes = [
            (Form::List, false, "", "", "r"),
            (Form::List, true, "q", "q l", "r s t"),
            (Form::Single, false, "", "a b", "r"),
            (Form::Single, true, "", "", ""),
            (Form::DoublyLinkedList, false, "", "", ""),
            (Form::Ring, false, "a b", "", ""),
            (Form::Tree, true, "", "", ""),
            (Form::TreeWithParents, false, "", "", ""),
            (Form::Acyclic, true, "", "", ""),
            (Form::Unknown, true, "", "", "r"),
            (Form::Unknown, false, "", "", ""),
        ];
        expect![[r#"
            Here, `p` is an acyclic list, not empty, sharing nothing with `r`.
            Here, `p` is an acyclic list, possibly empty (NULL), sharing nothing with `r`, `s` or `t`. It is the same pointer as `q`. Unless it is NULL, it can be reached from `l`.
            Here, `p` points to a single object, and shares nothing with `r`. It can be reached from `a` and `b`.
            Here, `p` is NULL or points to a single object.
            Here, `p` is a doubly linked list, not empty.
            Here, `p` is a circular list, not empty. It is the same pointer as `a` and `b`.
            Here, `p` is a tree, possibly empty (NULL).
            Here, `p` is a tree with parent pointers, not empty.
            Here, `p` is NULL or points to a structure with no cycle.
            Here, `p` may be NULL, and shares nothing with `r`.
            Here, `p` is not NULL.
        "#]].assert_eq(&shapes.map(sentence).concat());
    }
}
