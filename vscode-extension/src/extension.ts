import * as vscode from "vscode";
import { toggleComment } from "./comments";
import { registerHeapPanel } from "./panel/panel";
import { ProgramChoice } from "./run/choice";
import { Runner } from "./run/command";
import { Server } from "./server";
import { showStatus } from "./status";

let running: Server | undefined;

export function activate({ extensionUri, subscriptions, workspaceState }: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("heapsight", { log: true });
  const server = new Server(extensionUri, log);
  const runner = new Runner(extensionUri, server, new ProgramChoice(workspaceState));
  subscriptions.push(
    server,
    runner,
    showStatus(server),
    registerHeapPanel(extensionUri, server),
    vscode.commands.registerCommand("heapsight.run", (file: unknown) =>
      runner.run(file instanceof vscode.Uri ? file : undefined),
    ),
    vscode.commands.registerCommand("heapsight.chooseProgram", () => runner.run(undefined, { chooseAgain: true })),
    vscode.commands.registerCommand("heapsight.toggleComment", toggleComment),
    vscode.commands.registerCommand("heapsight.restart", () => server.restart()),
    vscode.commands.registerCommand("heapsight.showLog", () => {
      log.show();
    }),
  );
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
