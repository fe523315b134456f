import type * as vscode from "vscode";

/** Other schemes hold copies, such as the old side of a diff, whose errors nobody can mend. */
export const documentSelector = ["c0", "c1"].flatMap((language) =>
  ["file", "untitled"].map((scheme) => ({ language, scheme })),
);

export function isC0(document: vscode.TextDocument): boolean {
  return documentSelector.some(
    ({ language, scheme }) => document.languageId === language && document.uri.scheme === scheme,
  );
}
