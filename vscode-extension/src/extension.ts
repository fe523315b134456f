import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(): Promise<void> {
  const configured = vscode.workspace.getConfiguration("heapsight").get<string>("server.path", "");
  const command = configured === "" ? "heapsight" : configured;
  client = new LanguageClient(
    "heapsight",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "c0" }, { language: "c1" }] },
  );
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(
      "heapsight could not start its server. Install it, or give its place in the setting heapsight.server.path.",
    );
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
