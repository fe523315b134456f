//! The shape of the pointer at the cursor, in a student's words and in pictures.

use heapsight_c0::syntax::ast::{ContractKind, StmtKind};
use heapsight_c0::{Declaration, Declarations, FileId, Name, Program, Span, Symbol};
use heapsight_c0::{TextRange, TextSize, Type};
use heapsight_picture::Picture;
use heapsight_shape::{Assumption, Form, Occurrence, Shape};

use crate::Snapshot;
use crate::file_proofs::FileProofs;
use crate::messages::verdicts::assumption_sentence;
use crate::messages::{self, shape_numbers};
use crate::names::NameTarget;
use crate::pictures;

/// A pointer variable where it is named in a function's definition.
struct PointerMention<'p> {
    name: &'p Name,
    place: Occurrence,
    ty: &'p Type,
}

pub struct ShapeView {
    pub variable: Name,
    /// What holds of the pointer, in sentences with code between backticks.
    pub facts: Vec<String>,
    /// What `facts` take for granted, in sentences.
    pub assumes: Vec<String>,
    pub cases: Vec<Picture>,
    pub omitted_cases: usize,
    /// Sentences that explain the signs in the pictures.
    pub key: Vec<String>,
}

impl FileProofs {
    pub fn shape_at(&self, snapshot: &Snapshot, offset: TextSize) -> Option<ShapeView> {
        let program = &snapshot.program;
        let pointer = PointerMention::at(program, self.file, offset)?;
        let function = program.function_at(self.file, offset)?;
        let (shape, assumes) = self.cached.shape(function, pointer.name, pointer.place)?;
        let mut view = pointer.view(&program.declarations, &shape);
        let overlap = Assumption::InputsDoNotOverlap;
        if assumes.contains(&overlap) {
            view.assumes.push(assumption_sentence(overlap));
        }
        Some(view)
    }
}

impl<'p> PointerMention<'p> {
    fn at(program: &'p Program, file: FileId, offset: TextSize) -> Option<PointerMention<'p>> {
        let target = NameTarget::at(program, file, offset)?;
        let Symbol::Variable(variable) = target.symbol else { return None };
        let ty = &target.item.checked.variables[*variable].ty;
        let definition = program.declaration(target.item.id)?;
        definition.syntax.body.filter(|_| matches!(ty, Type::Pointer(_)))?;
        let place = place(definition, target.at)?;
        Some(PointerMention { name: target.name(), place, ty })
    }

    fn view(&self, declarations: &Declarations, shape: &Shape) -> ShapeView {
        let mut cases: Vec<Picture> = Vec::new();
        for case in shape.cases.iter().map(|sketch| pictures::shape::of_case(declarations, sketch))
        {
            // Cases may differ in private parts alone.
            if cases.iter().all(|known| known.text() != case.text()) {
                cases.push(case);
            }
        }
        let form = self.told_form(declarations, shape.form);
        let mut facts = messages::shape::sentences(&self.subject(), form, shape);
        facts.splice(1..1, shape_numbers::sentences(declarations, self.ty, form, shape));
        ShapeView {
            variable: self.name.clone(),
            facts,
            assumes: Vec::new(),
            key: pictures::shape::key(cases.iter()),
            cases,
            omitted_cases: shape.omitted_cases,
        }
    }

    /// The form to tell of. A queue's header is no list or tree to a student, and a bundle's
    /// structures are private.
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
            Occurrence::Entry => "At the start",
            Occurrence::Read(_) => "Here",
            Occurrence::Assigned(_) => "After this",
        };
        format!("{when}, `{}`", self.name)
    }
}

/// The moment at which the name at `at` has its value. A declaration without a value has none.
fn place(Declaration { anchor, syntax, .. }: Declaration, at: Span) -> Option<Occurrence> {
    let name: TextRange = at.range - anchor.offset;
    let requires = syntax.contracts.iter().filter(|it| it.kind == ContractKind::Requires);
    if requires.map(|it| it.range).chain([syntax.params_range]).any(|it| it.contains_range(name)) {
        return Some(Occurrence::Entry);
    }
    for stmt in syntax.stmts.values() {
        let assigned = Occurrence::Assigned(anchor.span(stmt.range));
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
    Some(Occurrence::Read(at))
}
