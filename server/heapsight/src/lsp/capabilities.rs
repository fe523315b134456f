//! What client and server tell each other that they can do.

use tower_lsp_server::ls_types::*;

use super::features::structure;
use super::positions::Encoding;

/// The client capabilities that change what the server sends.
#[derive(Clone, Copy, Default)]
pub(super) struct NegotiatedCapabilities {
    pub(super) encoding: Encoding,
    /// Whether the client asks for inlay hints again when it is told to.
    pub(super) refreshes_hints: bool,
    /// Whether the client can be asked to report changes on disk.
    pub(super) watches_files: bool,
    /// Whether an outline may be a tree.
    pub(super) nested_symbols: bool,
    /// Whether signature help may give a parameter by its offsets in the head.
    pub(super) parameter_offsets: bool,
}

impl NegotiatedCapabilities {
    pub(super) fn of(client: &ClientCapabilities) -> NegotiatedCapabilities {
        let (workspace, document) = (client.workspace.as_ref(), client.text_document.as_ref());
        let mut encodings = client.general.iter().flat_map(|it| &it.position_encodings).flatten();
        let has_utf8 = encodings.any(|kind| *kind == PositionEncodingKind::UTF8);
        let refreshes_hints = || workspace?.inlay_hint.as_ref()?.refresh_support;
        let watches_files = || workspace?.did_change_watched_files?.dynamic_registration;
        let nested_symbols =
            || document?.document_symbol.as_ref()?.hierarchical_document_symbol_support;
        let parameter_offsets = || {
            let signature = document?.signature_help.as_ref()?.signature_information.as_ref()?;
            signature.parameter_information.as_ref()?.label_offset_support
        };
        NegotiatedCapabilities {
            encoding: if has_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            refreshes_hints: refreshes_hints() == Some(true),
            watches_files: watches_files() == Some(true),
            nested_symbols: nested_symbols() == Some(true),
            parameter_offsets: parameter_offsets() == Some(true),
        }
    }
}

/// What the server offers a client that counts columns in `encoding`.
pub(super) fn of_server(encoding: Encoding) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(OneOf::Left(true)),
    };
    let fixes = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
        ..CodeActionOptions::default()
    };
    let each = |characters: &str| Some(characters.chars().map(String::from).collect());
    let tokens = SemanticTokensOptions {
        legend: structure::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..SemanticTokensOptions::default()
    };
    ServerCapabilities {
        position_encoding: Some(match encoding {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
        }),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            ..WorkspaceServerCapabilities::default()
        }),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(fixes.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        document_range_formatting_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: each(">.<@\\"),
            ..CompletionOptions::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: each("(,"),
            retrigger_characters: each(")"),
            ..SignatureHelpOptions::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        declaration_provider: Some(DeclarationCapability::Simple(true)),
        type_definition_provider: Some(TypeDefinitionProviderCapability::Simple(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: WorkDoneProgressOptions::default(),
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        folding_range_provider: Some(FoldingRangeProviderCapability::Simple(true)),
        call_hierarchy_provider: Some(CallHierarchyServerCapability::Simple(true)),
        ..ServerCapabilities::default()
    }
}
