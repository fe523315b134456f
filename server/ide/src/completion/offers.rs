//! Each sort of thing that completion offers.

use std::sync::LazyLock;

use heapsight_c0::fixture::Fixture;
use heapsight_c0::syntax::Token;
use heapsight_c0::syntax::ast::Item;
use heapsight_c0::{Declaration, FileId, Function, Name, Symbol, TextRange, Type, library};
use heapsight_summary::facts::Purity;
use rustc_hash::FxHashSet;

use super::{Completion, CompletionKind};
use crate::cursor::Cursor;
use crate::messages::written::{self, Head};
use crate::{Caches, NameKind, Settings, Snapshot, hover, names};

/// Later fields get no documentation, as finding each one's comment reads the whole struct.
const MAX_DOCUMENTED_FIELDS: usize = 200;

/// A program that loads every library, to describe those that the user's does not.
static ALL_LIBRARIES: LazyLock<Snapshot> = LazyLock::new(|| {
    let uses: String = library::names().map(|name| format!("#use <{name}>\n")).collect();
    let files = Fixture::new(&uses);
    Snapshot::new(files.given(), &files, &Settings::default(), &Caches::default())
});

/// Collects the completions for one cursor.
pub(super) struct Offers<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) file: FileId,
    pub(super) cursor: &'a Cursor<'a>,
    pub(super) items: Vec<Completion>,
}

fn named(name: &str, kind: NameKind) -> Completion {
    Completion::new(name, CompletionKind::Name(kind))
}

impl Offers<'_> {
    pub(super) fn keywords(&mut self, words: &str) {
        let keyword = |word| Completion::new(word, CompletionKind::Keyword);
        self.items.extend(words.split(' ').map(keyword));
    }

    pub(super) fn variables_where(&mut self, fits: impl Fn(&Type) -> bool) {
        for local in self.cursor.locals.variables.iter().rev().filter(|it| fits(&it.ty.resolved)) {
            let kind = if local.is_parameter { NameKind::Parameter } else { NameKind::Variable };
            let detail = Some(local.ty.text.clone());
            self.items.push(Completion { detail, ..named(local.name, kind) });
        }
    }

    pub(super) fn fields(&mut self, object: &[Token], operator: &Token) {
        let program = &self.snapshot.program;
        let Some(ty) = self.cursor.operand_type(object) else { return };
        let (tag, right_operator) = match (&ty, ty.target()) {
            (Type::Struct(tag), _) => (tag, "."),
            (Type::Pointer(_), Some(Type::Struct(tag))) => (tag, "->"),
            _ => return,
        };
        let in_scope = self.cursor.scope().structure(tag);
        let Some((item, fields)) = in_scope.and(names::public_fields(program, tag)) else { return };
        let correction = (operator.text != right_operator)
            .then(|| (self.cursor.range_of(operator), right_operator.to_owned()));
        for (index, field) in fields.iter().filter(|it| !it.name.range.is_empty()).enumerate() {
            let comment = (index < MAX_DOCUMENTED_FIELDS)
                .then(|| hover::names::binding_comment(program, item, field));
            self.items.push(Completion {
                detail: Some(field.ty.to_string()),
                documentation: comment.flatten(),
                extra_edit: correction.clone(),
                ..named(&field.name.name, NameKind::Field)
            });
        }
    }

    pub(super) fn types(&mut self) {
        let program = &self.snapshot.program;
        for name in self.public_names(|it| if let Symbol::Type(it) = it { Some(it) } else { None })
        {
            if self.cursor.scope().typedef(&name).is_some() {
                let documentation = hover::names::typedef(program, &name).map(|it| it.join("\n\n"));
                self.items.push(Completion { documentation, ..named(&name, NameKind::Type) });
            }
        }
        self.keywords("int bool char string void struct");
    }

    pub(super) fn struct_tags(&mut self) {
        let program = &self.snapshot.program;
        for tag in self.public_names(|it| if let Symbol::Struct(it) = it { Some(it) } else { None })
        {
            let documentation = hover::names::structure(program, &tag).map(|it| it.join("\n\n"));
            self.items.push(Completion { documentation, ..named(&tag, NameKind::Struct) });
        }
    }

    /// The names that public text above the cursor mentions. So a type that an interface uses is
    /// among them, even if its `typedef` is private.
    fn public_names(&self, name_of: impl Fn(&Symbol) -> Option<&Name>) -> Vec<Name> {
        let program = &self.snapshot.program;
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        for item in program.items().take(self.cursor.item.0) {
            for mention in item.checked.mentions.iter().filter(|it| !it.range.is_empty()) {
                if let Some(name) = name_of(&mention.symbol)
                    && !program.is_hidden(item.anchor.span(mention.range))
                    && seen.insert(name)
                {
                    found.push(name.clone());
                }
            }
        }
        found
    }

    pub(super) fn functions(&mut self) {
        let (scope, locals) = (self.cursor.scope(), &self.cursor.locals);
        let variables: FxHashSet<&str> = locals.variables.iter().map(|it| it.name).collect();
        let functions = self.snapshot.program.declarations.functions.iter();
        let mut callable: Vec<&Function> = functions
            .filter(|function| {
                scope.function(&function.name).is_some() && !variables.contains(&*function.name)
            })
            .collect();
        callable.sort_by_key(|function| function.library.is_some());
        self.items.extend(callable.into_iter().filter_map(|it| function(self.snapshot, it)));
        let formatters = [library::PRINTF, library::FORMAT].into_iter();
        self.items.extend(formatters.filter(|it| scope.is_builtin(it)).filter_map(formatter));
    }

    pub(super) fn unloaded_functions(&mut self) {
        let all = &ALL_LIBRARIES.program.declarations;
        for name in library::names().filter(|name| self.can_load(name)).collect::<Vec<_>>() {
            let own = all.functions.iter().filter(|it| it.library.as_deref() == Some(name));
            let formatters = [library::PRINTF, library::FORMAT]
                .into_iter()
                .filter(|it| library::of_builtin(it) == Some(name));
            let completions = own
                .filter_map(|it| function(&ALL_LIBRARIES, it))
                .chain(formatters.filter_map(formatter));
            let edit = self.directive_for(name);
            for completion in completions.filter(|it| self.cursor.locals.find(&it.label).is_none())
            {
                let detail = completion.detail.map(|head| format!("{head} (adds #use <{name}>)"));
                let extra_edit = Some(edit.clone());
                self.items.push(Completion { detail, extra_edit, ..completion });
            }
        }
    }

    /// Whether a library is not yet loaded, and has no function that clashes with a name of the
    /// user's.
    fn can_load(&self, library: &str) -> bool {
        let own = &self.snapshot.program.declarations;
        let is_taken = |name: &str| {
            own.typedef(name).is_some() || own.function(name).is_some_and(|it| it.library.is_none())
        };
        let mut functions = ALL_LIBRARIES.program.declarations.functions.iter();
        !self.cursor.scope().has_library(library)
            && !functions.any(|it| it.library.as_deref() == Some(library) && is_taken(&it.name))
    }

    /// The edit that loads a library. It goes before the file's first `#use`, or else at the very
    /// top.
    fn directive_for(&self, library: &str) -> (TextRange, String) {
        let program = &self.snapshot.program;
        let first = program.items_in(self.file).next();
        let first_use = first.filter(|item| matches!(item.syntax, Item::Use(_)));
        let at = TextRange::empty(first_use.map_or(0.into(), |item| item.anchor.offset));
        (at, format!("#use <{library}>{}", program.source(self.file).line_end()))
    }
}

/// The completion for a function, unless it is private.
fn function(snapshot: &Snapshot, function: &Function) -> Option<Completion> {
    let program = &snapshot.program;
    let declarations: Vec<Declaration> = program.public_declarations(function).collect();
    let head = Head::of(declarations.last()?.syntax);
    let mut sections = written::promises(program, &declarations);
    let analysis = snapshot.summaries.function(program.declarations.function_id(&function.name)?);
    sections.extend(analysis.and_then(|it| purity(it.facts.purity)).map(str::to_owned));
    Some(Completion {
        detail: Some(head.text),
        documentation: Some(sections.join("\n\n")).filter(|text| !text.is_empty()),
        ..named(&function.name, NameKind::Function)
    })
}

fn purity(purity: Purity) -> Option<&'static str> {
    match purity {
        Purity::Pure => Some("**pure**"),
        Purity::Conditional => Some("**conditionally pure**"),
        Purity::Impure => Some("**impure**"),
        Purity::Unknown => None,
    }
}

fn formatter(name: &str) -> Option<Completion> {
    let (head, about) = written::formatter(name)?;
    let (detail, documentation) = (Some(head.text), Some(about));
    Some(Completion { detail, documentation, ..named(name, NameKind::Function) })
}
