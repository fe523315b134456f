//! A whole program: its files, loaded, checked and lowered.

mod conceal;
pub(crate) mod linkage;
mod lookup;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use crate::cache::{Cache, Fingerprint};
use crate::check::{self, Checked, Mention, Symbol, TypedFunction, Usage};
use crate::collect::{PlacedItem, collect, place, signature};
use crate::declarations::{MAIN, Scope};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::{Loaded, load};
use crate::syntax::ast::{self, Item};
use crate::{
    Anchor, CallGraph, Declarations, FileId, Function, FunctionId, ItemId, Options, ProgramFile,
    Role, SourceFile, Sources, Span, TextRange, TextSize, ir, library, limits, lower, parallel,
};
pub use lookup::ProgramItem;

/// Checked items, each keyed by its own text and the program's [`Declarations`].
pub type ItemCache = Cache<Checked>;

pub struct Program {
    pub files: Vec<ProgramFile>,
    pub options: Options,
    pub declarations: Arc<Declarations>,
    /// The front end's errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    pub(crate) items: Vec<(PlacedItem, Arc<Checked>)>,
    /// The files in reading order: each comes after those that it uses.
    pub(crate) order: Vec<FileId>,
    pub(crate) call_graph: OnceLock<CallGraph>,
    pub(crate) enforcement: OnceLock<linkage::Enforcement>,
}

/// A function's prototype or definition, or a function type.
#[derive(Clone, Copy)]
pub struct Declaration<'p> {
    pub item: ItemId,
    pub anchor: Anchor,
    pub syntax: &'p ast::Function,
    pub checked: &'p Checked,
}

impl<'p> Declaration<'p> {
    /// The lowered code, or `None` if the declaration has an error.
    pub fn ir(&self) -> Option<&'p ir::Function> {
        self.checked.ir.as_ref()
    }

    pub fn name_span(&self) -> Span {
        self.anchor.span(self.syntax.name.range)
    }
}

impl Program {
    /// Builds the program of the files `given`, in that order, and all that they use.
    pub fn build(
        given: &[Arc<SourceFile>],
        sources: &dyn Sources,
        options: &Options,
        cache: &ItemCache,
    ) -> Program {
        Program::build_after(None, given, sources, options, cache)
    }

    /// The same as [`Program::build`], but faster if `last` differs only inside some bodies.
    pub fn build_after(
        last: Option<&Program>,
        given: &[Arc<SourceFile>],
        sources: &dyn Sources,
        options: &Options,
        cache: &ItemCache,
    ) -> Program {
        let loaded = load(given, sources, options);
        let last = last.filter(|last| last.declares_the_same(&loaded));
        let (declarations, placed, clashes) = match last {
            Some(last) => (Arc::clone(&last.declarations), place(&loaded), Vec::new()),
            None => collect(&loaded),
        };
        let source = |position: usize| &loaded.files[placed[position].anchor.file.0].source;
        let key = |position: usize| {
            let PlacedItem { chunk, index, .. } = &placed[position];
            let own_text = (chunk.fingerprint, index, source(position).level);
            Fingerprint::of(&(own_text, declarations.fingerprint, position))
        };
        let find = |&position: &usize| match last.map(|last| &last.items[position]) {
            Some((old, checked)) if Arc::ptr_eq(&old.chunk, &placed[position].chunk) => {
                Some(Arc::clone(checked))
            }
            _ => cache.get(key(position)),
        };
        let check = |&position: &usize| {
            let scope = declarations.seen_from(ItemId(position));
            cache.insert(key(position), check_and_lower(scope, source(position), &placed[position]))
        };
        let checked = parallel::find_or_make(&Vec::from_iter(0..placed.len()), find, check);
        let items = placed.into_iter().zip(checked).collect();
        let Loaded { files, order, diagnostics, .. } = loaded;
        let diagnostics = [diagnostics, clashes].concat();
        let (call_graph, enforcement) = Default::default();
        let mut program = Program {
            files,
            options: options.clone(),
            declarations,
            diagnostics,
            items,
            order,
            call_graph,
            enforcement,
        };
        program.gather_diagnostics();
        if options.whole_program && !program.declarations.is_incomplete {
            program.require_definitions();
        }
        program.diagnostics.extend(program.private_calls());
        program.diagnostics.sort_by_key(|it| (it.at.file, it.at.range.start()));
        program.limit_errors();
        program
    }

    /// Whether this program's declarations can be reused for `loaded`. They cannot if any clash,
    /// because the diagnostics of clashes have positions.
    fn declares_the_same(&self, loaded: &Loaded) -> bool {
        let is_alike = |(old, new): (&ProgramFile, &ProgramFile)| {
            let (role, old, new) = (old.role == new.role, &old.source, &new.source);
            let is_public = old.hidden.is_empty() && new.hidden.is_empty();
            let has_same_heads = || old.syntax.edited_bodies(&new.syntax).is_some();
            role && (Arc::ptr_eq(old, new)
                || is_public && old.level == new.level && has_same_heads())
        };
        !self.declarations.has_clashes
            && (self.declarations.is_incomplete, &self.order)
                == (loaded.is_incomplete, &loaded.order)
            && self.files.iter().zip(&loaded.files).all(is_alike)
    }

    /// The definitions that differ from those of `last`. `None` unless this program reused the
    /// declarations of `last`, which shows that nothing else differs.
    pub fn edited_since(&self, last: &Program) -> Option<Vec<ItemId>> {
        let pairs = self.items.iter().zip(&last.items).enumerate();
        let edited = pairs.filter(|(_, (new, old))| !Arc::ptr_eq(&new.1, &old.1));
        Arc::ptr_eq(&self.declarations, &last.declarations)
            .then(|| edited.map(|(position, _)| ItemId(position)).collect())
    }

    /// The span of the name that an item declares.
    pub fn name_span(&self, item: ItemId) -> Span {
        self.items[item.0].0.name_span()
    }

    pub fn source(&self, file: FileId) -> &SourceFile {
        &self.files[file.0].source
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The item as a function or function type. `None` for a struct, a plain `typedef` or a `#use`.
    pub fn declaration(&self, item: ItemId) -> Option<Declaration<'_>> {
        let (placed, checked) = &self.items[item.0];
        match placed.syntax() {
            Item::Function(syntax) | Item::FunctionType(syntax) => {
                Some(Declaration { item, anchor: placed.anchor, syntax, checked })
            }
            _ => None,
        }
    }

    pub fn all_declarations(&self) -> impl Iterator<Item = Declaration<'_>> {
        (0..self.items.len()).filter_map(|position| self.declaration(ItemId(position)))
    }

    /// The declarations that pass `test`. It does not touch the syntax of the others, which is max
    /// of the cost of a walk.
    pub fn declarations_where(
        &self,
        test: impl Fn(Anchor, &Checked) -> bool,
    ) -> impl Iterator<Item = Declaration<'_>> {
        let items = self.checked_items().enumerate().filter(move |(_, it)| test(it.0, it.1));
        items.filter_map(|(position, _)| self.declaration(ItemId(position)))
    }

    /// The declarations that `at` touches, and perhaps one before them.
    pub fn declarations_near(&self, at: Span) -> impl Iterator<Item = Declaration<'_>> {
        let anchors = self.checked_items().map(|it| it.0).filter(|it| it.file == at.file);
        let above = anchors.map(|it| it.offset).filter(|&it| it < at.range.start()).max();
        let offsets = above.unwrap_or_default()..=at.range.end();
        self.declarations_where(move |it, _| it.file == at.file && offsets.contains(&it.offset))
    }

    /// Every item, with what its check found.
    pub fn checked_items(&self) -> impl Iterator<Item = (Anchor, &Checked)> {
        self.items.iter().map(|(placed, checked)| (placed.anchor, &**checked))
    }

    /// See [`SourceFile::hidden`].
    pub fn is_hidden(&self, span: Span) -> bool {
        self.source(span.file).hides(span.range.start())
    }

    /// A function's prototypes and then its definition, without the hidden ones. A function that
    /// has none is private.
    pub fn public_declarations<'p>(
        &'p self,
        function: &'p Function,
    ) -> impl Iterator<Item = Declaration<'p>> {
        let items = function.prototypes.iter().chain(&function.definition);
        items
            .filter_map(|&item| self.declaration(item))
            .filter(|it| !self.is_hidden(it.name_span()))
    }

    /// The name that `offset` is in, or at the end of.
    pub fn mention_at(&self, file: FileId, offset: TextSize) -> Option<(Span, &Mention)> {
        let anchors = self.checked_items().map(|(anchor, _)| anchor);
        let last =
            anchors.filter(|anchor| anchor.file == file && anchor.offset <= offset).last()?;
        let mentions = self
            .checked_items()
            .filter(|(anchor, _)| *anchor == last)
            .flat_map(|(_, checked)| &checked.mentions);
        mentions
            .map(|mention| (last.span(mention.range), mention))
            .find(|(at, _)| at.range.contains_inclusive(offset))
    }

    /// The function whose definition `offset` is in.
    pub fn function_at(&self, file: FileId, offset: TextSize) -> Option<FunctionId> {
        let covers = |declaration: &Declaration| {
            declaration.anchor.file == file
                && declaration.anchor.span(declaration.syntax.range).range.contains(offset)
        };
        let declaration = self.all_declarations().find(covers)?;
        let function = self.declarations.function_id(&declaration.syntax.name.name)?;
        (self.declarations.functions[function.0].definition == Some(declaration.item))
            .then_some(function)
    }

    fn gather_diagnostics(&mut self) {
        for (index, ProgramFile { source, .. }) in self.files.iter().enumerate() {
            let anchor = |offset| Anchor { file: FileId(index), offset };
            let of_file = source.storage_problem.iter().chain(&source.syntax.problems);
            self.diagnostics.extend(of_file.map(|problem| problem.anchored(anchor(0.into()))));
            for (offset, chunk) in &source.syntax.chunks {
                self.diagnostics
                    .extend(chunk.problems.iter().map(|it| it.anchored(anchor(*offset))));
            }
        }
        for (placed, checked) in &self.items {
            for problem in &checked.problems {
                let diagnostic = self.with_library_fix(problem.anchored(placed.anchor));
                self.diagnostics.push(diagnostic);
            }
        }
        let is_private = |at: Span| self.files[at.file.0].source.hides(at.range.start());
        self.diagnostics.retain(|it| it.code != Code::IgnoredQuery || !is_private(it.at));
    }

    /// Replaces each file's errors past the limit by one that says so.
    fn limit_errors(&mut self) {
        let mut counts = vec![0; self.files.len()];
        self.diagnostics.retain_mut(|diagnostic| {
            if !diagnostic.is_error() {
                return true;
            }
            let (count, max) = (&mut counts[diagnostic.at.file.0], limits::ERRORS);
            *count += 1;
            if *count == max + 1 {
                let message =
                    format!("This file has more than {max} errors. The rest are not shown.");
                *diagnostic = Diagnostic::new(Code::Limit, diagnostic.at, message);
            }
            *count <= max + 1
        });
    }

    /// Adds the fix that inserts a missing `#use`. It lies outside the item, so the item's cached
    /// check cannot place it.
    fn with_library_fix(&self, diagnostic: Diagnostic) -> Diagnostic {
        let Span { file, range } = diagnostic.at;
        let unknown =
            (diagnostic.code == Code::UnknownName).then(|| self.source(file).slice(range));
        match unknown.and_then(|name| library::declaring(&name)) {
            Some(library) if diagnostic.message.contains("#use") => {
                let start = Span { file, range: TextRange::default() };
                let line = format!("#use <{library}>");
                diagnostic.with_fix(
                    format!("Add `{line}`"),
                    start,
                    line + self.source(file).line_end(),
                )
            }
            _ => diagnostic,
        }
    }

    fn require_definitions(&mut self) {
        let declarations = &self.declarations;
        let mut reported: FxHashSet<&str> = FxHashSet::default();
        let mut missing = Vec::new();
        for (anchor, checked) in self.checked_items() {
            for mention in checked.mentions.iter().filter(|it| it.usage != Usage::Declares) {
                if let Symbol::Function(name) = &mention.symbol
                    && let Some(function) = declarations.function(name)
                    && function.definition.is_none()
                    && function.library.is_none()
                    && reported.insert(name)
                {
                    let message = format!("`{name}` is declared, but no file gives its body.");
                    let at = anchor.span(mention.range);
                    let diagnostic = Diagnostic::new(Code::MissingDefinition, at, message);
                    missing.push(
                        diagnostic
                            .with_note(self.name_span(function.first), "It is declared here."),
                    );
                }
            }
        }
        let has_main = declarations.function(MAIN).is_some_and(|main| main.definition.is_some());
        if let Some(last) = self.files.iter().rposition(|file| file.role == Role::Given)
            && !(has_main || reported.contains(MAIN) || declarations.lost_names.contains(MAIN))
        {
            let at = Span { file: FileId(last), range: TextRange::default() };
            let message = "This program has no `int main()`, so there is nothing to run.";
            missing.push(Diagnostic::new(Code::MissingDefinition, at, message));
        }
        self.diagnostics.extend(missing);
    }
}

fn check_and_lower(scope: Scope, source: &SourceFile, placed: &PlacedItem) -> Checked {
    let (mut checked, typed) = check::item(scope, source, placed);
    if let Some(TypedFunction { syntax, types, queries }) = typed {
        let signature = signature(scope, syntax);
        checked.ir = Some(lower::function(scope, syntax, &signature, &types, &queries));
    }
    checked
}
