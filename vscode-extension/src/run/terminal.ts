// A terminal that holds one run of a program.
//
// A task would expand `${…}` within file names, and a plain terminal closes with its process.

import { spawn } from "node:child_process";
import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { Readable } from "node:stream";
import * as vscode from "vscode";
import { whyNotStarted } from "../binary";
import { Keyboard } from "./keyboard";

/** Output is read no faster than this, so that a loop that prints for ever cannot swamp the editor. */
const CHARACTERS_PER_MS = 100;

export interface Invocation {
  command: string;
  arguments: string[];
  folder: string;
}

export class ProgramTerminal implements vscode.Pseudoterminal {
  private readonly written = new vscode.EventEmitter<string>();
  readonly onDidWrite = this.written.event;
  private child: ChildProcessWithoutNullStreams | undefined;
  private readonly keyboard = new Keyboard({
    echo: (text): void => {
      this.write(text);
    },
    send: (text): void => void this.child?.stdin.write(text),
    endInput: (): void => void this.child?.stdin.end(),
    interrupt: (): void => {
      this.stop();
    },
  });

  constructor(private readonly invocation: Invocation) {}

  open(): void {
    const { command, arguments: words, folder } = this.invocation;
    this.remark(`heapsight ${words.join(" ")}`);
    const child = spawn(command, words, { cwd: folder, windowsHide: true });
    this.child = child;
    // A program may end without reading what was typed.
    child.stdin.on("error", () => undefined);
    this.relay(child.stdout);
    this.relay(child.stderr);
    child.on("error", (error) => {
      this.finish(`${command} ${whyNotStarted(error)}.`);
    });
    child.on("close", (status) => {
      this.finish(ending(status));
    });
  }

  handleInput(keys: string): void {
    if (this.child !== undefined) {
      this.keyboard.type(keys);
    }
  }

  close(): void {
    this.stop();
    this.written.dispose();
  }

  private stop(): void {
    this.child?.kill();
    // Whoever stops a program does not want to wait for its unread output.
    this.child?.stdout.destroy();
  }

  private relay(stream: Readable): void {
    stream.setEncoding("utf8").on("data", (text: string) => {
      this.write(text);
      stream.pause();
      setTimeout(() => stream.resume(), text.length / CHARACTERS_PER_MS);
    });
  }

  private finish(message: string): void {
    if (this.child !== undefined) {
      this.child = undefined;
      this.write("\n");
      this.remark(message);
    }
  }

  /** Our own words are dim, to set them apart from the program's. */
  private remark(text: string): void {
    this.write(`\x1b[2m${text.replace(/\p{Cc}/gu, "\ufffd")}\x1b[0m\n`);
  }

  private write(text: string): void {
    this.written.fire(text.replaceAll("\n", "\r\n"));
  }
}

function ending(status: number | null): string {
  switch (status) {
    case null:
      return "The program was stopped.";
    case 0:
      return "The program has finished.";
    case 1:
    case 2:
      return "The program did not run. The reason is above.";
    default:
      return "The program failed. The reason is above.";
  }
}
