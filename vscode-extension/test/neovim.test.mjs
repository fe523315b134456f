import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { it } from "node:test";
import { PATIENCE_MS, ROOT, onPath } from "./harness/support.mjs";

it("Neovim gets a hover, with no image in it", (test) => {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "heapsight-neovim-"));
  test.after(() => fs.rmSync(home, { recursive: true, force: true }));
  const commands = ["set filetype=c0", "call search('^void \\zsenq(')", "luafile neovim.lua"];
  const { status, stdout, stderr } = spawnSync(
    onPath("nvim"),
    ["--headless", "--clean", "-n", path.join(ROOT, "examples/queue.c0"), ...commands.map((line) => `+${line}`)],
    {
      cwd: import.meta.dirname,
      encoding: "utf8",
      timeout: 3 * PATIENCE_MS,
      env: {
        ...process.env,
        HEAPSIGHT: path.join(ROOT, "vscode-extension/bin/heapsight"),
        PATIENCE_MS: String(PATIENCE_MS),
        XDG_CACHE_HOME: home,
        XDG_STATE_HOME: home,
      },
    },
  );
  assert.equal(status, 0, stdout + stderr);
  assert.match(stdout, /void enq\(queue\* Q, int x\)/);
  assert.match(stdout, /writes `Q->back`/i);
  assert.doesNotMatch(stdout, /data:image/);
});
