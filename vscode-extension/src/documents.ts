import * as vscode from "vscode";

/** Other schemes hold copies, such as the old side of a diff, whose errors nobody can mend. */
export const documentSelector = ["c0", "c1"].flatMap((language) =>
  ["file", "untitled"].map((scheme) => ({ language, scheme })),
);

export function isC0(document: vscode.TextDocument): boolean {
  return documentSelector.some(
    ({ language, scheme }) => document.languageId === language && document.uri.scheme === scheme,
  );
}

/** The active C0 editor or, if the focus is in a panel or another kind of file, a visible one. */
export function editorInView(): vscode.TextEditor | undefined {
  const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
  return editors.find((editor) => editor && isC0(editor.document));
}
