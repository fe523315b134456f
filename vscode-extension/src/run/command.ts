import * as path from "node:path";
import * as vscode from "vscode";
import { findBinary } from "../binary";
import { editorInView, isC0 } from "../documents";
import type { Program } from "../protocol";
import type { Server } from "../server";
import type { ProgramChoice } from "./choice";
import { ProgramTerminal } from "./terminal";

export class Runner implements vscode.Disposable {
  private terminal: vscode.Terminal | undefined;

  constructor(
    private readonly extension: vscode.Uri,
    private readonly server: Server,
    private readonly choice: ProgramChoice,
  ) {}

  /**
   * Runs the program that a file is part of: the given file, or else the one in view. Among several
   * programs the user chooses, the first time or if they want to `chooseAgain`.
   */
  async run(given: vscode.Uri | undefined, { chooseAgain = false } = {}): Promise<void> {
    if (!vscode.workspace.isTrusted) {
      void explainTrust();
      return;
    }
    const chosen = given ?? editorInView()?.document.uri;
    if (chosen === undefined) {
      void vscode.window.showInformationMessage("Open a C0 or C1 file first, and then run it.");
      return;
    }
    const file = chosen.scheme === "untitled" ? await vscode.workspace.save(chosen) : chosen;
    if (file === undefined || !(await saveEditedFiles())) {
      void vscode.window.showInformationMessage("The program was not run, because its files must be saved first.");
      return;
    }
    const programs = await this.server.runnablePrograms(file);
    if (programs.length <= 1) {
      // Without a `main`, the run itself says what is missing.
      await this.start(file, programs[0] ?? (await this.server.program(file)));
      return;
    }
    const recalled = chooseAgain ? undefined : this.choice.recall(file, programs);
    const program = recalled ?? (await this.choice.ask(file, programs));
    if (program !== undefined) {
      await this.start(file, program);
    }
  }

  private async start(file: vscode.Uri, program: Program | undefined): Promise<void> {
    // The dot keeps a name that starts with a dash from being read as a flag.
    const words = program?.arguments ?? [`.${path.sep}${path.basename(file.fsPath)}`];
    const pty = new ProgramTerminal({
      command: (await findBinary(this.extension)).command,
      arguments: ["run", ...(words.includes("-d") ? [] : ["-d"]), ...words],
      folder: program?.folder ?? path.dirname(file.fsPath),
    });
    this.terminal?.dispose();
    this.terminal = vscode.window.createTerminal({ name: "C0 program", iconPath: new vscode.ThemeIcon("play"), pty });
    this.terminal.show();
  }

  dispose(): void {
    this.terminal?.dispose();
  }
}

/** Any of them may be part of the program, or be the README that lists its files. */
async function saveEditedFiles(): Promise<boolean> {
  const edited = (): vscode.TextDocument[] =>
    vscode.workspace.textDocuments.filter((document) => document.isDirty && !document.isUntitled);
  await Promise.all(edited().map((document) => Promise.resolve(document.save())));
  return !edited().some(isC0);
}

async function explainTrust(): Promise<void> {
  const message = "A program can read and write your files, so heapsight runs one only in a folder that you trust.";
  if (await vscode.window.showWarningMessage(message, "Manage Trust")) {
    await vscode.commands.executeCommand("workbench.trust.manage");
  }
}
