// The one message that a student sees when there is no server.

import * as vscode from "vscode";
import type { Binary } from "./binary";
import { SERVER_PATH } from "./settings";

export type Failure = { kind: "start"; binary: Binary; reason: string } | { kind: "crashes" };

interface Button {
  title: string;
  press: () => Thenable<unknown>;
}

const tryAgain: Button = { title: "Try Again", press: () => vscode.commands.executeCommand("heapsight.restart") };
const showLog: Button = { title: "Show Log", press: () => vscode.commands.executeCommand("heapsight.showLog") };
const openSetting: Button = {
  title: "Open Setting",
  press: () => vscode.commands.executeCommand("workbench.action.openSettings", SERVER_PATH),
};
const useBundled: Button = {
  title: "Use Built-in Server",
  press: () => vscode.workspace.getConfiguration().update(SERVER_PATH, undefined, vscode.ConfigurationTarget.Global),
};

export async function reportFailure(failure: Failure): Promise<void> {
  const [message, buttons] = explanation(failure);
  const pressed = await vscode.window.showErrorMessage(message, ...buttons.map(({ title }) => title));
  await buttons.find(({ title }) => title === pressed)?.press();
}

function explanation(failure: Failure): [string, Button[]] {
  if (failure.kind === "crashes") {
    return ["heapsight keeps stopping. This is a bug in heapsight, not in your program.", [tryAgain, showLog]];
  }
  if (failure.binary.isBundled) {
    return [
      `heapsight cannot start: its built-in server ${failure.reason}. ` +
        "Install the extension again, from the file made for your kind of computer.",
      [tryAgain, openSetting, showLog],
    ];
  }
  // A notification turns `[text](address)` into a link, even within a path.
  const path = failure.binary.command.replaceAll("](", "] (");
  return [
    `heapsight cannot start: "${path}" ${failure.reason}. That path comes from the setting ${SERVER_PATH}.`,
    [useBundled, openSetting, showLog],
  ];
}
