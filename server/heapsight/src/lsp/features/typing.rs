//! Completion and signature help.

use heapsight_ide::NameKind;
use heapsight_ide::completion::{Completion, CompletionKind};
use tower_lsp_server::ls_types::*;

use super::cursor;
use crate::lsp::markup::Markup;
use crate::lsp::workspace::Workspace;

pub(in crate::lsp) fn completion(
    workspace: &Workspace,
    params: &CompletionParams,
) -> Option<CompletionResponse> {
    let (view, offset) = cursor(workspace, &params.text_document_position)?;
    let found = view.snapshot.completions(view.file, offset);
    let trigger = params.context.as_ref().map(|context| context.trigger_kind);
    if trigger == Some(CompletionTriggerKind::TRIGGER_CHARACTER) && !found.is_prompted {
        return None;
    }
    let (replaced, markup) = (view.range(found.range), workspace.capabilities.completion_markup);
    let item = |(position, it): (usize, Completion)| CompletionItem {
        label: it.label,
        kind: Some(kind(it.kind)),
        detail: it.detail,
        documentation: it.documentation.map(|it| documentation(markup, it)),
        sort_text: Some(format!("{position:06}")),
        text_edit: Some(TextEdit::new(replaced, it.insert).into()),
        additional_text_edits: it
            .extra_edit
            .map(|(range, text)| vec![TextEdit::new(view.range(range), text)]),
        ..CompletionItem::default()
    };
    Some(CompletionResponse::Array(found.items.into_iter().enumerate().map(item).collect()))
}

fn kind(kind: CompletionKind) -> CompletionItemKind {
    match kind {
        CompletionKind::Name(NameKind::Function) => CompletionItemKind::FUNCTION,
        CompletionKind::Name(NameKind::Parameter | NameKind::Variable) => {
            CompletionItemKind::VARIABLE
        }
        CompletionKind::Name(NameKind::Field) => CompletionItemKind::FIELD,
        CompletionKind::Name(NameKind::Type) => CompletionItemKind::CLASS,
        CompletionKind::Name(NameKind::Struct) => CompletionItemKind::STRUCT,
        CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::Library => CompletionItemKind::MODULE,
    }
}

/// Plain text goes as a string, which clients from before `MarkupContent` can read too.
fn documentation(markup: Markup, markdown: String) -> Documentation {
    match markup.content(markdown) {
        MarkupContent { kind: MarkupKind::PlainText, value } => Documentation::String(value),
        content => Documentation::MarkupContent(content),
    }
}

pub(in crate::lsp) fn signature_help(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Option<SignatureHelp> {
    let (view, offset) = cursor(workspace, at)?;
    let help = view.snapshot.signature_help(view.file, offset)?;
    let parameters = help.head.params.iter().map(|range| ParameterInformation {
        label: match workspace.capabilities.parameter_offsets {
            true => ParameterLabel::LabelOffsets([range.start as u32, range.end as u32]),
            false => ParameterLabel::Simple(help.head.text[range.clone()].to_owned()),
        },
        documentation: None,
    });
    // Left out, it would mean the first.
    let active_parameter = Some(help.active_param.unwrap_or(help.head.params.len()) as u32);
    let signature = SignatureInformation {
        parameters: Some(parameters.collect()),
        label: help.head.text,
        documentation: (!help.documentation.is_empty())
            .then(|| documentation(workspace.capabilities.signature_markup, help.documentation)),
        active_parameter,
    };
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
}
