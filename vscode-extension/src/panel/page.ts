import { randomBytes } from "node:crypto";
import * as vscode from "vscode";

/** The page's frame. Nothing from a user's file is in it: that arrives by message. */
export function pageHtml(webview: vscode.Webview, assets: vscode.Uri): string {
  const nonce = randomBytes(18).toString("base64");
  const asset = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Heap</title>
    <link rel="stylesheet" nonce="${nonce}" href="${asset("panel.css")}">
  </head>
  <body>
    <header>
      <h1 id="function"></h1>
      <span id="age" role="status"></span>
      <label title="See what five analyses each find for this function">
        <input id="compare" type="checkbox"> Compare strategies
      </label>
    </header>
    <main>
      <div id="proofs"></div>
      <div id="content"></div>
    </main>
    <script nonce="${nonce}" src="${asset("panel.js")}"></script>
  </body>
</html>`;
}
