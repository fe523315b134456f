//! What a name stands for, where it is declared, and whether that may be shown.

use std::path::Path;

use heapsight_c0::syntax::ast::{Binding, Item, StmtKind};
use heapsight_c0::syntax::{ast, scan};
use heapsight_c0::{
    FileId, ItemId, Name, Program, ProgramFile, ProgramItem, Role, Span, Symbol, TextRange,
    TextSize, Usage, VariableId,
};

/// A stretch of a file. Unlike a [`Span`], it means the same in every program.
#[derive(Clone, Copy)]
pub struct FileRange<'s> {
    pub file: &'s ProgramFile,
    pub range: TextRange,
}

impl<'s> FileRange<'s> {
    /// The range for a span, unless that is in a built-in header or the private part of a bundle.
    pub(crate) fn of(program: &'s Program, span: Span) -> Option<FileRange<'s>> {
        let file = &program.files[span.file.0];
        let is_built_in = matches!(file.role, Role::StandardLibrary(_));
        (!is_built_in && !program.is_hidden(span)).then_some(FileRange { file, range: span.range })
    }

    pub(crate) fn key(&self) -> (&'s Path, TextSize) {
        (&self.file.identity, self.range.start())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Function,
    Parameter,
    Variable,
    Field,
    Type,
    Struct,
}

/// The name under a cursor.
pub(crate) struct NameTarget<'p> {
    pub(crate) at: Span,
    pub(crate) symbol: &'p Symbol,
    /// The item that the name is in. A variable means nothing outside it.
    pub(crate) item: ProgramItem<'p>,
}

impl<'p> NameTarget<'p> {
    /// The name that `offset` is in, or at the end of.
    pub(crate) fn at(
        program: &'p Program,
        file: FileId,
        offset: TextSize,
    ) -> Option<NameTarget<'p>> {
        let target = program.items_in(file).find_map(|item| {
            let relative = offset.checked_sub(item.anchor.offset)?;
            let mut written = item.checked.mentions.iter().filter(|it| !it.range.is_empty());
            let mention = written.find(|mention| mention.range.contains_inclusive(relative))?;
            Some(NameTarget { at: item.anchor.span(mention.range), symbol: &mention.symbol, item })
        });
        target.filter(|target| !program.is_hidden(target.at))
    }

    pub(crate) fn name(&self) -> &'p Name {
        match self.symbol {
            Symbol::Variable(variable) => &self.item.checked.variables[*variable].name.name,
            Symbol::Function(name)
            | Symbol::Type(name)
            | Symbol::Struct(name)
            | Symbol::Field { name, .. } => name,
        }
    }

    /// All mentions of the name in `program`, hidden ones too.
    pub(crate) fn mentions(&self, program: &Program) -> Vec<(Span, Usage)> {
        let is_global = !matches!(self.symbol, Symbol::Variable(_));
        let items = program.items().filter(|item| is_global || item.id == self.item.id);
        let mut found = Vec::new();
        for item in items {
            let own = item.checked.mentions.iter().filter(|it| it.symbol == *self.symbol);
            let written = own.filter(|mention| !mention.range.is_empty());
            found.extend(written.map(|it| (item.anchor.span(it.range), it.usage)));
        }
        found.dedup();
        found
    }
}

pub(crate) fn kind_of(item: ProgramItem, symbol: &Symbol) -> NameKind {
    match symbol {
        Symbol::Variable(variable) if is_parameter(item, *variable) => NameKind::Parameter,
        Symbol::Variable(_) => NameKind::Variable,
        Symbol::Function(_) => NameKind::Function,
        Symbol::Type(_) => NameKind::Type,
        Symbol::Struct(_) => NameKind::Struct,
        Symbol::Field { .. } => NameKind::Field,
    }
}

pub(crate) fn function_syntax(item: ProgramItem<'_>) -> Option<&ast::Function> {
    match item.syntax {
        Item::Function(function) | Item::FunctionType(function) => Some(function),
        _ => None,
    }
}

pub(crate) fn is_parameter(item: ProgramItem, variable: VariableId) -> bool {
    let name = item.checked.variables[variable].name.range;
    function_syntax(item).is_some_and(|function| function.params_range.contains_range(name))
}

pub(crate) fn variable_binding(item: ProgramItem<'_>, variable: VariableId) -> Option<&Binding> {
    let function = function_syntax(item)?;
    let declared = function.stmts.values().flat_map(|stmt| match &stmt.kind {
        StmtKind::Declare(declared) => declared.iter().map(|(binding, _)| binding).collect(),
        StmtKind::Query(query) => query.bound.iter().collect(),
        _ => Vec::new(),
    });
    let mut bindings = function.params.iter().chain(declared);
    bindings.find(|binding| binding.name == item.checked.variables[variable].name)
}

/// The item that defines a struct, and its fields, unless they are private.
pub(crate) fn public_fields<'p>(
    program: &'p Program,
    tag: &str,
) -> Option<(ProgramItem<'p>, &'p [Binding])> {
    let item = public_item(program, program.declarations.structure(tag)?.item)?;
    match item.syntax {
        Item::Struct { fields: Some(fields), .. } => Some((item, fields)),
        _ => None,
    }
}

pub(crate) fn public_item(program: &Program, id: ItemId) -> Option<ProgramItem<'_>> {
    let item = program.item(id);
    (!program.is_hidden(item.anchor.span(name_range(item)))).then_some(item)
}

/// The range of an item's name, relative to its anchor.
pub(crate) fn name_range(item: ProgramItem) -> TextRange {
    match item.syntax {
        Item::Use(directive) => directive.range,
        Item::Struct { name, .. } | Item::Typedef(Binding { name, .. }) => name.range,
        Item::Function(function) | Item::FunctionType(function) => function.name.range,
    }
}

/// The span of an item from its first token to its last.
pub(crate) fn item_span(program: &Program, item: ProgramItem) -> Span {
    let name = name_range(item);
    let range = function_syntax(item).map(|function| function.range).unwrap_or_else(|| {
        let source = program.source(item.anchor.file);
        let text = source.slice(source.stretch_before(item.anchor.span(name).range.end()));
        let end = scan(&text).0.last().map_or(0, |last| last.end());
        TextRange::up_to(TextSize::new(end as u32))
    });
    item.anchor.span(range.cover(name))
}
