// Ctrl+/ for a language in which `//@` and `//?` start code.

import * as vscode from "vscode";

/** VS Code would take a contract for a comment, and strip its `//`. */
const COMMENT = /^\s*\/\/(?![@?])/;

/** Comments out the selected lines, unless all of them are comments already. */
export async function toggleComment(): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (editor === undefined) {
    return;
  }
  const lines = editor.selections.flatMap((selection) => selectedLines(editor.document, selection));
  const written = lines.filter((line) => !line.isEmptyOrWhitespace);
  const isCommented = written.length > 0 && written.every((line) => COMMENT.test(line.text));
  await vscode.commands.executeCommand(`editor.action.${isCommented ? "remove" : "add"}CommentLine`);
}

/** A selection that ends at the start of a line does not take in that line. */
function selectedLines(document: vscode.TextDocument, { start, end }: vscode.Selection): vscode.TextLine[] {
  const last = end.character === 0 && end.line > start.line ? end.line - 1 : end.line;
  return Array.from({ length: last - start.line + 1 }, (_, index) => document.lineAt(start.line + index));
}
