// A file that is part of two programs, of which neither is open. The tests run in order.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe, test } from "node:test";
import { Editor } from "./harness/editor.mjs";
import { eventually } from "./harness/support.mjs";

const FILES = {
  "README.txt": "% cc0 -d twice.c0 test-a.c0\n% cc0 -d twice.c0 test-b.c0\n",
  "twice.c0": "int twice(int x) { return 2 * x; }\n",
  "test-a.c0": "int main() { return twice(100); }\n",
  "test-b.c0": "int main() { return twice(200); }\n",
};

describe("VS Code, with a file in two programs", () => {
  const editor = new Editor();
  const press = (key) => editor.page.keyboard.press(key);
  const stored = (name) => path.join(editor.server.workspace, name);
  const it = (name, steps) => test(name, () => editor.withScreenshot(name, steps));

  async function choose(program) {
    const picker = editor.page.locator(".quick-input-widget");
    await editor.sees(picker, /twice\.c0 is part of several programs[^]*test-a\.c0[^]*test-b\.c0/);
    await picker.locator(".monaco-list-row", { hasText: program }).click();
  }

  before(async () => {
    await editor.start({ isTrusted: true });
    for (const [name, text] of Object.entries(FILES)) {
      fs.writeFileSync(stored(name), text);
    }
    await editor.open("twice.c0", "twice");
    await editor.sees(editor.code, /pure/);
  });
  after(() => editor.stop());

  it("finds references in closed files", async () => {
    await press("Shift+F12");
    await editor.sees(editor.page.locator(".ref-tree"), /test-a\.c0[^]*test-b\.c0/);
    await press("Escape");
  });

  it("asks which program to run, and remembers", async () => {
    await editor.command("heapsight: Run Program");
    await choose("test-b.c0");
    await editor.sees(editor.terminal, /^400\s+The program has finished/m);

    fs.writeFileSync(stored("test-b.c0"), FILES["test-b.c0"].replace("200", "300"));
    await editor.page.getByRole("button", { name: /^Run Program/ }).click();
    await editor.sees(editor.terminal, /^600\s+The program has finished/m);
  });

  it("lets that choice be changed", async () => {
    await editor.open("twice.c0", "twice");
    await editor.command("heapsight: Choose Program to Run");
    await choose("test-a.c0");
    await editor.sees(editor.terminal, /^200\s+The program has finished/m);
  });

  it("renames in closed files", async () => {
    await editor.open("twice.c0", "twice");
    await editor.command("Rename Symbol");
    await editor.page.locator(".rename-box input:focus").fill("doubled");
    await press("Enter");
    await editor.sees(editor.code, /int doubled\(/);
    await editor.command("File: Save All");
    await eventually(() => {
      for (const name of ["twice.c0", "test-a.c0", "test-b.c0"]) {
        assert.match(fs.readFileSync(stored(name), "utf8"), / doubled\(/);
      }
    });
  });
});
