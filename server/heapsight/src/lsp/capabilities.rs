//! What client and server tell each other that they can do.

use tower_lsp_server::ls_types::*;

use super::features::{actions, structure};
use super::markup::Markup;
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
    /// The format of hovers, and of hints' tooltips, for which a client names none.
    pub(super) hover_markup: Markup,
    pub(super) completion_markup: Markup,
    pub(super) signature_markup: Markup,
    /// Whether a code action may carry its edit. If not, it must be a command.
    pub(super) action_literals: bool,
    /// Whether the client makes an edit when the server asks it to.
    pub(super) applies_edits: bool,
    /// Whether an edit may be given as `documentChanges`.
    pub(super) versioned_edits: bool,
    prepares_renames: bool,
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
        let signature = || document?.signature_help.as_ref()?.signature_information.as_ref();
        let parameter_offsets =
            || signature()?.parameter_information.as_ref()?.label_offset_support;
        let hover_formats = || document?.hover.as_ref()?.content_format.as_ref();
        let completion_formats = || {
            document?.completion.as_ref()?.completion_item.as_ref()?.documentation_format.as_ref()
        };
        let signature_formats = || signature()?.documentation_format.as_ref();
        let action_literals =
            || document?.code_action.as_ref()?.code_action_literal_support.as_ref();
        let versioned_edits = || workspace?.workspace_edit.as_ref()?.document_changes;
        let prepares_renames = || document?.rename.as_ref()?.prepare_support;
        NegotiatedCapabilities {
            encoding: if has_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            refreshes_hints: refreshes_hints() == Some(true),
            watches_files: watches_files() == Some(true),
            nested_symbols: nested_symbols() == Some(true),
            parameter_offsets: parameter_offsets() == Some(true),
            hover_markup: Markup::preferred(hover_formats()),
            completion_markup: Markup::preferred(completion_formats()),
            signature_markup: Markup::preferred(signature_formats()),
            action_literals: action_literals().is_some(),
            applies_edits: workspace.and_then(|it| it.apply_edit) == Some(true),
            versioned_edits: versioned_edits() == Some(true),
            prepares_renames: prepares_renames() == Some(true),
        }
    }
}

/// What the server offers a client. The protocol allows options for code actions and renames only
/// if the client knows them.
pub(super) fn of_server(client: &NegotiatedCapabilities) -> ServerCapabilities {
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
    let commands = ExecuteCommandOptions {
        commands: vec![actions::APPLY_EDIT.to_owned()],
        ..ExecuteCommandOptions::default()
    };
    let renames = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: WorkDoneProgressOptions::default(),
    };
    let each = |characters: &str| Some(characters.chars().map(String::from).collect());
    let tokens = SemanticTokensOptions {
        legend: structure::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..SemanticTokensOptions::default()
    };
    ServerCapabilities {
        position_encoding: Some(match client.encoding {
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
        code_action_provider: Some(if client.action_literals { fixes.into() } else { true.into() }),
        execute_command_provider: (!client.action_literals).then_some(commands),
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
        rename_provider: Some(match client.prepares_renames {
            true => OneOf::Right(renames),
            false => OneOf::Left(true),
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        folding_range_provider: Some(FoldingRangeProviderCapability::Simple(true)),
        call_hierarchy_provider: Some(CallHierarchyServerCapability::Simple(true)),
        ..ServerCapabilities::default()
    }
}
