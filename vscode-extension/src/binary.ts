import * as fs from "node:fs/promises";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { SERVER_PATH } from "./settings";

export interface Binary {
  command: string;
  /** Whether it came with the extension, rather than from the setting. */
  isBundled: boolean;
}

export async function findBinary(extension: vscode.Uri): Promise<Binary> {
  const configured = vscode.workspace.getConfiguration().get(SERVER_PATH, "").trim();
  if (configured !== "") {
    return { command: resolved(configured), isBundled: false };
  }
  const command = path.join(extension.fsPath, "bin", process.platform === "win32" ? "heapsight.exe" : "heapsight");
  // Some ways of unpacking lose the permission. If this fails too, starting it will say why.
  await fs
    .access(command, fs.constants.X_OK)
    .catch(() => fs.chmod(command, 0o755))
    .catch(() => undefined);
  return { command, isBundled: true };
}

/** A relative path starts at home, so that an opened folder never chooses what is run. */
function resolved(configured: string): string {
  const isBareName = path.basename(configured) === configured;
  return isBareName ? configured : path.resolve(os.homedir(), configured.replace(/^~[\\/]/, ""));
}

/** Ends a sentence that begins with the program's name. */
export function whyNotStarted(error: NodeJS.ErrnoException): string {
  switch (error.code) {
    case "ENOENT":
      return "was not found";
    case "EACCES":
      return "is not a program that you may run";
    default:
      return `could not be run (${error.code ?? error.message})`;
  }
}
