//! Symbols, semantic tokens and folding.

use heapsight_c0::{Name, Usage};
use heapsight_ide::NameKind;
use heapsight_ide::structure::folding::{Fold, FoldKind};
use heapsight_ide::structure::symbols::{OutlineEntry, search_symbols};
use tower_lsp_server::ls_types::*;

use super::location;
use crate::lsp::workspace::{DocumentView, Workspace};

const TOKEN_TYPES: [(NameKind, SemanticTokenType); 6] = [
    (NameKind::Function, SemanticTokenType::FUNCTION),
    (NameKind::Parameter, SemanticTokenType::PARAMETER),
    (NameKind::Variable, SemanticTokenType::VARIABLE),
    (NameKind::Field, SemanticTokenType::PROPERTY),
    (NameKind::Type, SemanticTokenType::TYPE),
    (NameKind::Struct, SemanticTokenType::STRUCT),
];

type NameToken = heapsight_ide::structure::semantic_tokens::SemanticToken;
type Modifier = (SemanticTokenModifier, fn(&NameToken) -> bool);

const TOKEN_MODIFIERS: [Modifier; 3] = [
    (SemanticTokenModifier::DECLARATION, |token| token.usage == Usage::Declares),
    (SemanticTokenModifier::MODIFICATION, |token| token.usage == Usage::Assigns),
    (SemanticTokenModifier::DEFAULT_LIBRARY, |token| token.is_from_library),
];

pub(in crate::lsp) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(|(_, name)| name).into(),
        token_modifiers: TOKEN_MODIFIERS.map(|(name, _)| name).into(),
    }
}

pub(in crate::lsp) fn semantic_tokens(
    workspace: &Workspace,
    uri: &Uri,
    within: Option<Range>,
) -> Option<SemanticTokens> {
    let view = workspace.view(uri)?;
    let within = within.map(|range| view.text_range(range));
    let mut tokens = view.snapshot.semantic_tokens(view.file);
    tokens.retain(|token| within.is_none_or(|range| range.intersect(token.range).is_some()));
    let mut last = Position::default();
    let mut data = Vec::new();
    for token in tokens {
        let Range { start, end } = view.range(token.range);
        let modifiers = TOKEN_MODIFIERS.into_iter().enumerate();
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character - if start.line == last.line { last.character } else { 0 },
            length: end.character.saturating_sub(start.character),
            token_type: TOKEN_TYPES.iter().position(|(kind, _)| *kind == token.kind)? as u32,
            token_modifiers_bitset: modifiers
                .map(|(bit, (_, applies))| u32::from(applies(&token)) << bit)
                .sum(),
        });
        last = start;
    }
    Some(SemanticTokens { result_id: None, data })
}

pub(in crate::lsp) fn folding_ranges(
    workspace: &Workspace,
    uri: &Uri,
) -> Option<Vec<FoldingRange>> {
    let view = workspace.view(uri)?;
    let range = |fold: Fold| FoldingRange {
        start_line: fold.first_line as u32,
        end_line: fold.last_line as u32,
        kind: match fold.kind {
            FoldKind::Comment => Some(FoldingRangeKind::Comment),
            FoldKind::Uses => Some(FoldingRangeKind::Imports),
            FoldKind::Block | FoldKind::Contracts => None,
        },
        ..FoldingRange::default()
    };
    Some(view.snapshot.folds(view.file).into_iter().map(range).collect())
}

pub(in crate::lsp) fn document_symbols(
    workspace: &Workspace,
    uri: &Uri,
) -> Option<DocumentSymbolResponse> {
    let view = workspace.view(uri)?;
    let outline = view.snapshot.outline(view.file);
    if workspace.capabilities.nested_symbols {
        let symbols = outline.into_iter().map(|entry| nested(&view, entry));
        return Some(DocumentSymbolResponse::Nested(symbols.collect()));
    }
    let symbol = |entry: &OutlineEntry, container| {
        flat(
            &entry.name,
            entry.kind,
            container,
            Location::new(uri.clone(), view.range(entry.range)),
        )
    };
    let mut symbols = Vec::new();
    for entry in &outline {
        symbols.push(symbol(entry, None));
        symbols.extend(entry.children.iter().map(|field| symbol(field, Some(&entry.name))));
    }
    Some(DocumentSymbolResponse::Flat(symbols))
}

pub(in crate::lsp) fn workspace_symbols(
    workspace: &Workspace,
    query: &str,
) -> Option<WorkspaceSymbolResponse> {
    let stored = workspace.search(|finder, _| finder.files_matching(query));
    let open = workspace.session.revisions().into_iter().flat_map(|it| &it.snapshot.program.files);
    let symbols = search_symbols(open.chain(&stored), query).into_iter().filter_map(|symbol| {
        let location = location(workspace, symbol.place, None)?;
        Some(flat(&symbol.name, symbol.kind, symbol.container.as_ref(), location))
    });
    Some(WorkspaceSymbolResponse::Flat(symbols.collect()))
}

#[expect(deprecated, reason = "the struct has no default for its old field")]
fn nested(view: &DocumentView, entry: OutlineEntry) -> DocumentSymbol {
    DocumentSymbol {
        name: entry.name.into(),
        detail: entry.detail,
        kind: symbol_kind(entry.kind),
        range: view.range(entry.range),
        selection_range: view.range(entry.name_range),
        children: Some(entry.children.into_iter().map(|child| nested(view, child)).collect()),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the struct has no default for its old field")]
fn flat(
    name: &Name,
    kind: NameKind,
    container: Option<&Name>,
    location: Location,
) -> SymbolInformation {
    SymbolInformation {
        name: name.to_string(),
        kind: symbol_kind(kind),
        location,
        container_name: container.map(Name::to_string),
        tags: None,
        deprecated: None,
    }
}

fn symbol_kind(kind: NameKind) -> SymbolKind {
    match kind {
        NameKind::Function => SymbolKind::FUNCTION,
        NameKind::Parameter | NameKind::Variable => SymbolKind::VARIABLE,
        NameKind::Field => SymbolKind::FIELD,
        NameKind::Type => SymbolKind::CLASS,
        NameKind::Struct => SymbolKind::STRUCT,
    }
}
