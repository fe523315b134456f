// The item in the status bar, and the menu behind it.

import * as path from "node:path";
import * as vscode from "vscode";
import { editorInView, isC0 } from "./documents";
import { LatestJob } from "./latest";
import type { Program } from "./protocol";
import type { Server } from "./server";

const MENU_COMMAND = "heapsight.showMenu";
const FILES_LISTED = 20;

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("server", vscode.StatusBarAlignment.Right, 100);
  item.name = "heapsight";
  item.command = MENU_COMMAND;

  const describeProgram = new LatestJob(300, async (isStale) => {
    const document = editorInView()?.document;
    if (document !== undefined && server.state === "ready") {
      const program = await server.program(document.uri);
      if (!isStale()) {
        draw(item, server, program);
      }
    }
  });
  const reset = (): void => {
    draw(item, server, undefined);
    if (editorInView()) {
      item.show();
    } else {
      item.hide();
    }
    describeProgram.request();
  };
  reset();

  const projectFiles = vscode.workspace.createFileSystemWatcher("**/{README.txt,project.txt,*.c0,*.c1,*.o0,*.o1}");
  return vscode.Disposable.from(
    item,
    describeProgram,
    projectFiles,
    server.onDidChange(reset),
    vscode.window.onDidChangeActiveTextEditor(reset),
    vscode.window.onDidChangeVisibleTextEditors(reset),
    // A change of language opens the document anew.
    vscode.workspace.onDidOpenTextDocument((document) => {
      if (document === vscode.window.activeTextEditor?.document) {
        reset();
      }
    }),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (isC0(document)) {
        describeProgram.request();
      }
    }),
    projectFiles.onDidChange(describeProgram.request),
    projectFiles.onDidCreate(describeProgram.request),
    projectFiles.onDidDelete(describeProgram.request),
    vscode.commands.registerCommand(MENU_COMMAND, showMenu),
  );
}

/** Tooltips are plain strings, so that no file's name is read as Markdown. */
function draw(item: vscode.StatusBarItem, { state }: Server, program: Program | undefined): void {
  item.backgroundColor = state === "stopped" ? new vscode.ThemeColor("statusBarItem.errorBackground") : undefined;
  switch (state) {
    case "starting":
      item.text = "$(loading~spin) heapsight";
      item.tooltip = "heapsight is starting.";
      break;
    case "stopped":
      item.text = "$(error) heapsight stopped";
      item.tooltip = "Your code is not being checked. Click to restart heapsight, or to see its log.";
      break;
    case "ready":
      item.text = program?.origin === "nearby" ? "$(check) heapsight · nearby files" : "$(check) heapsight";
      item.tooltip = ["heapsight is ready.", ...(program ? programLines(program) : [])].join("\n");
      break;
  }
}

function programLines({ description, files, folder }: Program): string[] {
  const listed = files.slice(0, FILES_LISTED).map((file) => `• ${path.relative(folder, file)}`);
  const rest = files.length - listed.length;
  return [description, ...listed, ...(rest > 0 ? [`and ${String(rest)} more`] : [])];
}

async function showMenu(): Promise<void> {
  const choice = await vscode.window.showQuickPick(
    [
      { label: "$(type-hierarchy) Show Heap", command: "heapsight.showHeap" },
      { label: "$(play) Run Program", command: "heapsight.run" },
      { label: "$(list-selection) Choose Program to Run", command: "heapsight.chooseProgram" },
      { label: "$(refresh) Restart Server", command: "heapsight.restart" },
      { label: "$(output) Show Log", command: "heapsight.showLog" },
    ],
    { title: "heapsight" },
  );
  if (choice !== undefined) {
    await vscode.commands.executeCommand(choice.command);
  }
}
