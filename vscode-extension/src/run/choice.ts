// Which program to run, when a file is part of several.

import * as path from "node:path";
import * as vscode from "vscode";
import type { RunnableProgram } from "../protocol";

export class ProgramChoice {
  /** `memory` outlives the window, and holds the last answer for each file. */
  constructor(private readonly memory: vscode.Memento) {}

  /** The program that was chosen for `file`, if it is still one of `programs`. */
  recall(file: vscode.Uri, programs: RunnableProgram[]): RunnableProgram | undefined {
    const chosen = this.memory.get<string>(keyOf(file));
    return programs.find((program) => identityOf(program) === chosen);
  }

  /** Gives `undefined` if the user backs out. */
  async ask(file: vscode.Uri, programs: RunnableProgram[]): Promise<RunnableProgram | undefined> {
    const last = this.recall(file, programs);
    const items = programs.map((program) => ({
      label: program.main,
      description: program === last ? "your last choice" : "",
      detail: program.arguments.map((word) => (path.isAbsolute(word) ? vscode.workspace.asRelativePath(word) : word)).join(" "),
      program,
    }));
    const picked = await vscode.window.showQuickPick(items, {
      title: `${path.basename(file.fsPath)} is part of several programs. Which one should run?`,
      placeHolder: 'Your choice is kept. To change it, use "heapsight: Choose Program to Run".',
      matchOnDetail: true,
    });
    if (picked !== undefined) {
      await this.memory.update(keyOf(file), identityOf(picked.program));
    }
    return picked?.program;
  }
}

function keyOf(file: vscode.Uri): string {
  return `program of ${file.toString()}`;
}

/** A line's number would not do, as lines move. Contracts are checked in any case. */
function identityOf(program: RunnableProgram): string {
  return JSON.stringify(program.arguments.filter((word) => word !== "-d"));
}
