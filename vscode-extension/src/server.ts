// Keeps a server running, and tells it the settings.

import * as vscode from "vscode";
import { DidChangeConfigurationNotification } from "vscode-languageclient/node";
import type { RequestParam, RequestType } from "vscode-languageclient/node";
import { findBinary } from "./binary";
import { Connection } from "./connection";
import { reportFailure } from "./failure";
import { heapRequest, programRequest, runnableProgramsRequest } from "./protocol";
import type { Heap, Program, RunnableProgram } from "./protocol";
import type { Strategy } from "./panel/messages";
import { SERVER_PATH, serverSettings } from "./settings";

export type ServerState = "starting" | "ready" | "stopped";

const CRASH_LIMIT = 3;
const CRASH_MEMORY_MS = 3 * 60_000;

export class Server implements vscode.Disposable {
  state: ServerState = "starting";
  private connection: Connection | undefined;
  /** Starts and stops wait their turn here, so that there is never a second server. */
  private turns = Promise.resolve();
  private crashTimes: number[] = [];
  private readonly changed = new vscode.EventEmitter<void>();
  /** Fires when the state or the settings have changed, so that earlier answers may be wrong. */
  readonly onDidChange = this.changed.event;
  private readonly subscriptions = vscode.Disposable.from(
    this.changed,
    vscode.window.onDidChangeActiveColorTheme(() => void this.sendSettings()),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration(SERVER_PATH)) {
        void this.restart();
      } else if (change.affectsConfiguration("heapsight")) {
        void this.sendSettings();
      }
    }),
  );

  constructor(
    private readonly extension: vscode.Uri,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  restart(): Promise<void> {
    return this.inTurn(async () => {
      this.enter("starting");
      await this.disconnect();
      await this.connect();
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.disconnect());
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  heap(
    document: vscode.Uri,
    { line, character }: vscode.Position,
    strategies: readonly Strategy[],
  ): Promise<Heap | null | undefined> {
    return this.ask(heapRequest, { textDocument: { uri: document.toString() }, position: { line, character }, strategies });
  }

  async program(document: vscode.Uri): Promise<Program | undefined> {
    await this.turns;
    return (await this.ask(programRequest, { textDocument: { uri: document.toString() } })) ?? undefined;
  }

  async runnablePrograms(document: vscode.Uri): Promise<RunnableProgram[]> {
    await this.turns;
    return (await this.ask(runnableProgramsRequest, { textDocument: { uri: document.toString() } })) ?? [];
  }

  /** Gives `undefined` if there is no answer. */
  private async ask<P, R>(request: RequestType<P, R, void>, params: NoInfer<RequestParam<P>>): Promise<R | undefined> {
    try {
      return await this.connection?.client.sendRequest(request, params);
    } catch (error) {
      this.log.warn(`${request.method} got no answer: ${String(error)}`);
      return undefined;
    }
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    this.turns = this.turns.then(step).catch((error: unknown) => {
      this.log.error(String(error));
    });
    return this.turns;
  }

  private async connect(): Promise<void> {
    const binary = await findBinary(this.extension);
    this.log.info(`Starting ${binary.command}`);
    try {
      const connection = await Connection.open(binary.command, this.log);
      this.connection = connection;
      void connection.ended.then(() => {
        if (this.connection === connection) {
          this.recoverFromCrash();
        }
      });
    } catch (error) {
      const reason = (error as Error).message;
      this.log.error(`${binary.command} ${reason}.`);
      this.enter("stopped");
      void reportFailure({ kind: "start", binary, reason });
      return;
    }
    this.enter("ready");
    // They may have changed while it was starting.
    await this.sendSettings();
  }

  private async disconnect(): Promise<void> {
    const connection = this.connection;
    this.connection = undefined;
    await connection?.close();
  }

  private recoverFromCrash(): void {
    const now = Date.now();
    this.crashTimes = [...this.crashTimes.filter((time) => now - time < CRASH_MEMORY_MS), now];
    if (this.crashTimes.length < CRASH_LIMIT) {
      void this.restart();
      return;
    }
    this.crashTimes = [];
    void this.stop();
    this.enter("stopped");
    void reportFailure({ kind: "crashes" });
  }

  private async sendSettings(): Promise<void> {
    await this.connection?.client
      .sendNotification(DidChangeConfigurationNotification.type, { settings: { heapsight: serverSettings() } })
      .catch(() => undefined);
    this.changed.fire();
  }

  private enter(state: ServerState): void {
    this.state = state;
    this.changed.fire();
  }
}
