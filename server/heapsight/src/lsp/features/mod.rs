//! The everyday requests, from completion to the call hierarchy. A document that is not open gets
//! no answer.

pub(super) mod calls;
pub(super) mod navigation;
pub(super) mod structure;
pub(super) mod typing;

use std::sync::Arc;

use heapsight_c0::TextSize;
use heapsight_ide::{Place, Snapshot};
use tower_lsp_server::ls_types::*;

use super::positions::Encoding;
use super::workspace::{View, Workspace};

/// The newer forms of answer that the client said it can read.
#[derive(Clone, Copy, Default)]
pub(super) struct Abilities {
    nested_symbols: bool,
    parameter_offsets: bool,
}

impl Abilities {
    pub(super) fn of(client: &ClientCapabilities) -> Abilities {
        let document = client.text_document.as_ref();
        let nested_symbols =
            || document?.document_symbol.as_ref()?.hierarchical_document_symbol_support;
        let parameter_offsets = || {
            let signature = document?.signature_help.as_ref()?.signature_information.as_ref()?;
            signature.parameter_information.as_ref()?.label_offset_support
        };
        Abilities {
            nested_symbols: nested_symbols() == Some(true),
            parameter_offsets: parameter_offsets() == Some(true),
        }
    }
}

pub(super) fn capabilities() -> ServerCapabilities {
    let each = |characters: &str| Some(characters.chars().map(String::from).collect());
    let tokens = SemanticTokensOptions {
        legend: structure::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..SemanticTokensOptions::default()
    };
    ServerCapabilities {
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

fn cursor(workspace: &Workspace, at: &TextDocumentPositionParams) -> Option<(Arc<View>, TextSize)> {
    let view = workspace.view(&at.text_document.uri)?;
    let offset = view.offset(at.position)?;
    Some((view, offset))
}

fn snapshots(views: &[Arc<View>]) -> Vec<&Snapshot> {
    views.iter().map(|view| &view.snapshot).collect()
}

fn location(workspace: &Workspace, encoding: Encoding, place: Place) -> Option<Location> {
    Some(Location {
        uri: workspace.uri_of(&place.file.identity)?,
        range: encoding.range(place.file.source.text(), place.range),
    })
}
