// Which place in the code the panel is about.

import * as vscode from "vscode";
import { editorInView, isC0 } from "../documents";

export interface Place {
  document: vscode.TextDocument;
  position: vscode.Position;
}

export class Cursor {
  /** The last C0 editor in use. It stays so while the focus is elsewhere, as in the panel. */
  private editor = editorInView();
  /** A click may lead into a callee. The picture that was clicked stays until the user moves on. */
  private detour: { from: Place; to: vscode.Location } | undefined;
  private isJumping = false;

  place(): Place | undefined {
    if (this.isJumping) {
      return this.detour?.from;
    }
    const active = vscode.window.activeTextEditor;
    if (active && isC0(active.document)) {
      this.editor = active;
    } else if (this.editor === undefined || this.editor.document.isClosed) {
      this.editor = editorInView();
    }
    if (this.editor === undefined || !isC0(this.editor.document)) {
      return undefined;
    }
    const { document, selection } = this.editor;
    if (this.detour) {
      const { from, to } = this.detour;
      if (!from.document.isClosed && to.uri.toString() === document.uri.toString() && selection.isEqual(to.range)) {
        return from;
      }
      this.detour = undefined;
    }
    return { document, position: selection.active };
  }

  async jump(to: vscode.Location): Promise<void> {
    const from = this.place();
    this.detour = from && { from, to };
    this.isJumping = true;
    try {
      const viewColumn = this.editor?.viewColumn ?? vscode.ViewColumn.One;
      this.editor = await vscode.window.showTextDocument(to.uri, { viewColumn, selection: to.range });
    } finally {
      this.isJumping = false;
    }
  }
}
