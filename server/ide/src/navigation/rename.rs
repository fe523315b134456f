//! Renames only where the program is sure to mean the same afterwards, and else says why not.

use std::path::Path;

use heapsight_c0::diagnostic::excerpt;
use heapsight_c0::syntax::ast::StmtKind;
use heapsight_c0::syntax::scan;
use heapsight_c0::{
    FileId, Program, ProgramItem, Span, Symbol, TextRange, TextSize, Usage, Variable, library,
};
use rustc_hash::FxHashSet;

use crate::Snapshot;
use crate::names::{self, FileRange, NameTarget};

/// Why a name cannot be renamed, as a sentence for the user.
pub type RenameRefusal = String;

impl Snapshot {
    /// The range of the name that would change.
    pub fn prepare_rename(
        &self,
        file: FileId,
        offset: TextSize,
    ) -> Result<TextRange, RenameRefusal> {
        let target = self.rename_target(file, offset)?;
        require_own(&self.program, &target)?;
        Ok(target.at.range)
    }

    /// The places where `new_name` must be written. `others` are the programs that may share
    /// the name.
    pub fn rename<'s>(
        &'s self,
        file: FileId,
        offset: TextSize,
        new_name: &str,
        others: &[&'s Snapshot],
    ) -> Result<Vec<FileRange<'s>>, RenameRefusal> {
        let target = self.rename_target(file, offset)?;
        require_identifier(new_name)?;
        let sharing = self.sharing(&target, others);
        let resolved = sharing.iter().flat_map(|it| mention_starts(&it.program)).collect();
        for Snapshot { program, .. } in sharing {
            require_own(program, &target)?;
            require_all_resolved(program, &target, &resolved)?;
            require_unshared(program, &target)?;
            if let Some(owner) = owner_of(program, &target, new_name)
                && target.name() != new_name
            {
                return Err(format!("`{new_name}` is already the name of {owner}."));
            }
        }
        Ok(self.references(file, offset, others).into_iter().map(|it| it.place).collect())
    }

    fn rename_target(
        &self,
        file: FileId,
        offset: TextSize,
    ) -> Result<NameTarget<'_>, RenameRefusal> {
        NameTarget::at(&self.program, file, offset).ok_or_else(|| {
            "Only your own variables, functions, types and fields can be renamed.".to_owned()
        })
    }
}

fn require_identifier(name: &str) -> Result<(), RenameRefusal> {
    match scan(name).0[..] {
        [word] if word.text == name && word.is_name() => Ok(()),
        [word] if word.text == name && word.is_keyword() => {
            Err(format!("`{name}` is a keyword of C0, so it cannot be a name."))
        }
        _ => Err(format!(
            "`{}` cannot be a name. Use letters, digits and `_`, and do not start with a digit.",
            excerpt(name)
        )),
    }
}

fn require_own(program: &Program, target: &NameTarget) -> Result<(), RenameRefusal> {
    let name = target.name();
    if matches!(target.symbol, Symbol::Function(_)) && name == "main" {
        return Err("A program starts at `main`, so it must keep that name.".to_owned());
    }
    for (span, _) in target.mentions(program) {
        let file = &program.files[span.file.0];
        if let Some(library) = file.role.library() {
            return Err(format!("`{name}` belongs to `<{library}>`, so it cannot be renamed."));
        }
        if file.source.bundle.is_some() {
            return Err(format!("A compiled library uses `{name}`, so it cannot be renamed."));
        }
    }
    Ok(())
}

/// Where each name starts that the program knows the meaning of.
fn mention_starts(program: &Program) -> impl Iterator<Item = (&Path, TextSize)> {
    program.items().flat_map(|ProgramItem { anchor, checked, .. }| {
        let file = &*program.files[anchor.file.0].identity;
        checked.mentions.iter().map(move |it| (file, anchor.span(it.range).range.start()))
    })
}

/// Refuses if the name occurs in code with an error, where it may stand for the target unnoticed.
/// It is enough that one program has `resolved` it, as another's build line may only lack a file.
fn require_all_resolved(
    program: &Program,
    target: &NameTarget,
    resolved: &FxHashSet<(&Path, TextSize)>,
) -> Result<(), RenameRefusal> {
    let searched: Vec<Span> = match target.symbol {
        Symbol::Variable(_) => vec![names::item_span(program, target.item)],
        _ => (program.files.iter().enumerate())
            .filter(|(_, file)| file.source.bundle.is_none() && file.role.library().is_none())
            .map(|(index, file)| Span { file: FileId(index), range: file.source.whole() })
            .collect(),
    };
    let name = target.name();
    for Span { file, range } in searched {
        let (identity, source) = (&*program.files[file.0].identity, program.source(file));
        let text = source.slice(range);
        let (tokens, _) = scan(&text);
        // The checker notes no mention for a call of `printf` or `format`.
        let is_formatter = |index: usize| {
            library::of_builtin(name).is_some()
                && !matches!(target.symbol, Symbol::Function(_))
                && tokens.get(index + 1).is_some_and(|next| next.text == "(")
        };
        let words = tokens.iter().enumerate();
        let words = words.filter(|(index, word)| word.text == name && !is_formatter(*index));
        let mut starts = words.map(|(_, word)| range.start() + TextSize::new(word.start as u32));
        if let Some(start) = starts.find(|start| !resolved.contains(&(identity, *start))) {
            return Err(format!(
                "Line {} of {} has `{name}` in code with an error. Fix that first, so that no use is missed.",
                source.line_column(start).line,
                source.path.file_name().unwrap_or_default().display(),
            ));
        }
    }
    Ok(())
}

/// Refuses if one word stands for the fields of several structs, as it can in `path(x, y, next)`.
fn require_unshared(program: &Program, target: &NameTarget) -> Result<(), RenameRefusal> {
    for item in program.items() {
        let same_words = item.checked.mentions.chunk_by(|a, b| a.range == b.range);
        let mut shared = same_words.filter(|it| it.len() > 1 && !it[0].range.is_empty()).flatten();
        if let Symbol::Field { name, .. } = target.symbol
            && let Some(mention) = shared.find(|it| it.symbol == *target.symbol)
        {
            let at = item.anchor.span(mention.range);
            let source = program.source(at.file);
            return Err(format!(
                "In the query on line {} of {}, `{name}` is another struct's field too.",
                source.line_column(at.range.start()).line,
                source.path.file_name().unwrap_or_default().display(),
            ));
        }
    }
    Ok(())
}

/// What has the name `new` where the target would need it.
fn owner_of(program: &Program, target: &NameTarget, new: &str) -> Option<String> {
    let declarations = &program.declarations;
    let as_type = || declarations.typedef(new).map(|_| "a type".to_owned());
    let as_function = || {
        let everywhere = declarations.seen_from(heapsight_c0::ItemId(usize::MAX));
        let library = match declarations.function(new) {
            Some(function) => function.library.as_deref(),
            None if everywhere.is_builtin(new) => library::of_builtin(new),
            None if new == "main" => None,
            None => return None,
        };
        Some(library.map_or("a function".to_owned(), |it| format!("a function of `<{it}>`")))
    };
    let as_variable = |is_in_the_way: &dyn Fn(ProgramItem, &Variable) -> bool| {
        let mut items = program.items();
        let found = items.any(|item| {
            item.checked.variables.values().any(|it| it.name.name == new && is_in_the_way(item, it))
        });
        found.then(|| "a variable".to_owned())
    };
    match target.symbol {
        Symbol::Variable(variable) => {
            let reach = reach_of(target.item, &target.item.checked.variables[*variable]);
            let function = Symbol::Function(new.into());
            let overlaps = |item: ProgramItem, other: &Variable| {
                item.id == target.item.id
                    && reach_of(item, other).intersect(reach).is_some_and(|it| !it.is_empty())
            };
            as_type()
                .or_else(|| as_variable(&overlaps))
                .or_else(|| as_function().filter(|_| is_used_within(target.item, &function, reach)))
        }
        // A variable hides a function only where that variable is in scope.
        Symbol::Function(_) => as_function().or_else(as_type).or_else(|| {
            as_variable(&|item, it| is_used_within(item, target.symbol, reach_of(item, it)))
        }),
        Symbol::Type(_) => as_type().or_else(as_function).or_else(|| as_variable(&|_, _| true)),
        Symbol::Struct(_) => {
            let symbol = Symbol::Struct(new.into());
            let mentions = NameTarget { symbol: &symbol, ..*target }.mentions(program);
            (!mentions.is_empty()).then(|| "a struct".to_owned())
        }
        Symbol::Field { owner, .. } => declarations
            .structure(owner)?
            .field(new)
            .map(|_| format!("a field of `struct {owner}`")),
    }
}

fn is_used_within(item: ProgramItem, symbol: &Symbol, range: TextRange) -> bool {
    let mut uses = item.checked.mentions.iter().filter(|it| it.usage != Usage::Declares);
    uses.any(|mention| mention.symbol == *symbol && range.contains_range(mention.range))
}

/// The range from a variable's name to the end of its scope.
fn reach_of(item: ProgramItem, variable: &Variable) -> TextRange {
    let name = variable.name.range;
    let Some(function) = names::function_syntax(item) else { return name };
    let scopes = (function.stmts.values())
        .filter(|stmt| {
            matches!(stmt.kind, StmtKind::Block(_) | StmtKind::Loop(_) | StmtKind::Query(_))
        })
        .filter(|stmt| stmt.range.contains_range(name));
    let end = scopes.map(|stmt| stmt.range.end()).min().unwrap_or(function.range.end());
    name.cover_offset(end)
}
