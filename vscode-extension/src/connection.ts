// One life of the server: its process, and the client that talks to it.

import { spawn } from "node:child_process";
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type * as vscode from "vscode";
import { CloseAction, ErrorAction, LanguageClient, RevealOutputChannelOn } from "vscode-languageclient/node";
import type { CloseHandlerResult, ErrorHandlerResult } from "vscode-languageclient/node";
import { whyNotStarted } from "./binary";
import { documentSelector } from "./documents";
import { serverSettings } from "./settings";

const START_LIMIT_MS = 60_000;
const EXIT_LIMIT_MS = 2000;

/** The library would raise several notifications for one failure. We raise one of our own. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

export class Connection {
  private constructor(
    readonly client: LanguageClient,
    private readonly child: ChildProcess,
    /** Settles when the process has ended, for whatever reason. */
    readonly ended: Promise<void>,
  ) {}

  /** The message of a failure ends a sentence that begins with the program's name. */
  static async open(command: string, log: vscode.LogOutputChannel): Promise<Connection> {
    const child = await launch(command);
    const ended = new Promise<void>((resolve) => {
      child.once("exit", (status, signal) => {
        log.info(`The server ended with ${signal ?? `status ${String(status)}`}.`);
        resolve();
      });
    });
    const client = new QuietClient("heapsight", () => Promise.resolve(child), {
      documentSelector,
      outputChannel: log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationOptions: serverSettings,
      initializationFailedHandler: (): boolean => false,
      errorHandler: {
        error: (): ErrorHandlerResult => ({ action: ErrorAction.Continue, handled: true }),
        closed: (): CloseHandlerResult => ({ action: CloseAction.DoNotRestart, handled: true }),
      },
    });
    const connection = new Connection(client, child, ended);
    const limit = setTimeout(() => child.kill("SIGKILL"), START_LIMIT_MS);
    await Promise.race([client.start().catch(() => undefined), ended]);
    clearTimeout(limit);
    if (!client.isRunning()) {
      await connection.close();
      throw new Error("did not answer as a heapsight server does");
    }
    return connection;
  }

  async close(): Promise<void> {
    // A server that is stuck or gone cannot shut down politely.
    await this.client.dispose().catch(() => undefined);
    await Promise.race([this.ended, sleep(EXIT_LIMIT_MS)]);
    this.child.kill("SIGKILL");
  }
}

async function launch(command: string): Promise<ChildProcess> {
  try {
    // Windows looks for a bare name in the working folder first, so that must not be the workspace.
    const child = spawn(command, ["lsp"], { cwd: path.dirname(process.execPath), windowsHide: true });
    await once(child, "spawn");
    return child;
  } catch (error) {
    throw new Error(whyNotStarted(error as NodeJS.ErrnoException), { cause: error });
  }
}
