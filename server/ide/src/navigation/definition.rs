//! Go to definition, to declaration and to type definition.

use heapsight_c0::syntax::ast::{BaseType, Item, TypeRef};
use heapsight_c0::{FileId, Span, Symbol, TextRange, TextSize, Usage};

use crate::Snapshot;
use crate::names::{self, FileRange, NameTarget};

impl Snapshot {
    /// The definition of the name or the `#use` at `offset`. A function without a public body leads
    /// to its prototype.
    pub fn definition(&self, file: FileId, offset: TextSize) -> Option<FileRange<'_>> {
        match NameTarget::at(&self.program, file, offset) {
            Some(target) => self.definition_of(&target),
            None => self.file_used_at(file, offset),
        }
    }

    /// The first declaration of the name at `offset`, such as a function's prototype.
    pub fn declaration(&self, file: FileId, offset: TextSize) -> Option<FileRange<'_>> {
        match NameTarget::at(&self.program, file, offset) {
            Some(target) => self.first_declaration(&target),
            None => self.file_used_at(file, offset),
        }
    }

    /// The definition of the type of a variable, a field or a function's result: the struct behind
    /// it if that is public, and else its `typedef`.
    pub fn type_definition(&self, file: FileId, offset: TextSize) -> Option<FileRange<'_>> {
        let target = NameTarget::at(&self.program, file, offset)?;
        let symbol = match target.symbol {
            Symbol::Type(_) | Symbol::Struct(_) => target.symbol.clone(),
            _ => match &self.written_type(&target)?.base {
                BaseType::Struct(tag) => Symbol::Struct(tag.name.clone()),
                BaseType::Named(ident) => Symbol::Type(ident.name.clone()),
                _ => return None,
            },
        };
        let declarations = &self.program.declarations;
        if let Symbol::Type(name) = &symbol
            && let heapsight_c0::Type::Struct(tag) = declarations.typedef(name)?.ty.innermost()
            && let Some(definition) = declarations.structure(tag)
            && let Some(place) =
                FileRange::of(&self.program, self.program.name_span(definition.item))
        {
            return Some(place);
        }
        self.definition_of(&NameTarget { symbol: &symbol, ..target })
    }

    fn written_type<'s>(&'s self, target: &NameTarget<'s>) -> Option<&'s TypeRef> {
        let program = &self.program;
        match target.symbol {
            Symbol::Variable(variable) => {
                Some(&names::variable_binding(target.item, *variable)?.ty)
            }
            Symbol::Field { owner, name } => {
                let (_, fields) = names::public_fields(program, owner)?;
                Some(&fields.iter().find(|field| field.name.name == *name)?.ty)
            }
            Symbol::Function(name) => {
                let function = program.declarations.function(name)?;
                Some(&program.public_declarations(function).next()?.syntax.result)
            }
            Symbol::Type(_) | Symbol::Struct(_) => None,
        }
    }

    fn definition_of(&self, target: &NameTarget) -> Option<FileRange<'_>> {
        let program = &self.program;
        let defined = match target.symbol {
            Symbol::Function(name) => {
                let definition = program.declarations.function(name).and_then(|it| it.definition);
                definition.and_then(|item| program.declaration(item)).map(|it| it.name_span())
            }
            Symbol::Struct(tag) => {
                program.declarations.structure(tag).map(|it| program.name_span(it.item))
            }
            _ => None,
        };
        defined
            .and_then(|span| FileRange::of(program, span))
            .or_else(|| self.first_declaration(target))
    }

    fn first_declaration(&self, target: &NameTarget) -> Option<FileRange<'_>> {
        let mentions = target.mentions(&self.program).into_iter();
        let mut declarations = mentions.filter(|(_, usage)| *usage == Usage::Declares);
        declarations.find_map(|(span, _)| FileRange::of(&self.program, span))
    }

    fn file_used_at(&self, file: FileId, offset: TextSize) -> Option<FileRange<'_>> {
        let used = self.program.items_in(file).find_map(|item| match item.syntax {
            Item::Use(it) if item.anchor.span(it.range).range.contains_inclusive(offset) => {
                self.program.used_file(file, it)
            }
            _ => None,
        })?;
        FileRange::of(&self.program, Span { file: used, range: TextRange::default() })
    }
}
