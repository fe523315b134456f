// A VS Code with a profile of its own, the built .vsix, and a copy of the examples.

import { execFile, spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { ROOT, eventually } from "./support.mjs";

const ENTRY = path.join(import.meta.dirname, "../code-server/node_modules/code-server/out/node/entry.js");

const QUIET_SETTINGS = {
  "chat.commandCenter.enabled": false,
  "editor.accessibilitySupport": "off",
  "editor.cursorBlinking": "solid",
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.stickyScroll.enabled": false,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "files.autoSave": "off",
  "git.enabled": false,
  "remote.autoForwardPorts": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "terminal.integrated.gpuAcceleration": "off",
  "update.mode": "none",
  "workbench.colorTheme": "Default Light Modern",
  "workbench.editor.empty.hint": "hidden",
  "workbench.enableExperiments": false,
  "workbench.reduceMotion": "on",
  "workbench.startupEditor": "none",
};

export class CodeServer {
  home = fs.mkdtempSync(path.join(os.tmpdir(), "heapsight-editor-"));
  workspace = path.join(this.home, "examples");
  extensions = path.join(this.home, "extensions");
  #process;

  /** Gives the address of a window on the workspace, which is not trusted at first unless asked. */
  async start({ isTrusted }) {
    process.once("exit", () => this.stop());
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.once(signal, () => process.exit(1));
    }
    fs.cpSync(path.join(ROOT, "examples"), this.workspace, { recursive: true });
    fs.copyFileSync(path.join(ROOT, "tests/numbers.c0"), path.join(this.workspace, "numbers.c0"));
    this.#writeSettings("User", QUIET_SETTINGS);
    this.configure({});
    const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_CONFIG_HOME: this.home, XDG_DATA_HOME: this.home };
    const profile = [ENTRY, "--user-data-dir", path.join(this.home, "data"), "--extensions-dir", this.extensions];
    const install = ["--install-extension", path.join(ROOT, "target/heapsight.vsix")];
    await promisify(execFile)(process.execPath, [...profile, ...install], { env });

    const serve = ["--bind-addr", "127.0.0.1:0", "--auth", "none", "--disable-proxy"];
    const quiet = ["--disable-telemetry", "--disable-update-check", ...(isTrusted ? ["--disable-workspace-trust"] : [])];
    // In a process group of its own, so that all that it starts can be ended with it.
    this.#process = spawn(process.execPath, [...profile, ...serve, ...quiet], { env, detached: true });
    let output = "";
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      stream.on("data", (text) => (output += text));
    }
    const address = await eventually(() => {
      const found = /listening on (http:\S+)/.exec(output);
      if (found === null) {
        throw new Error(`code-server did not start:\n${output}`);
      }
      return found[1];
    });
    return `${address}?folder=${encodeURIComponent(this.workspace)}`;
  }

  /** Uses the machine's settings, as code-server notices no change to the user's file. */
  configure(settings) {
    this.#writeSettings("Machine", settings);
  }

  stop() {
    try {
      process.kill(-this.#process.pid, "SIGKILL");
    } catch {
      // It never started, or has ended already.
    }
    this.#process = undefined;
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  #writeSettings(scope, settings) {
    const folder = path.join(this.home, "data", scope);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, "settings.json"), JSON.stringify(settings));
  }
}
