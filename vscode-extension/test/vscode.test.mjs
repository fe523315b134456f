// The built .vsix in a real VS Code. The tests share one window, and run in order.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, before, describe, test } from "node:test";
import { Editor } from "./harness/editor.mjs";
import { eventually } from "./harness/support.mjs";

/** A shell, a task, Markdown and HTML would each make something else of this name. */
const AWKWARD_NAME = "-a ${x} `b` <i>.c0";
const GREETER = `#use <conio>
int main() {
  print("Name? ");
  string name = readline();
  printf("Hello, %s\\n", name);
  //@assert 1 + 1 == 3;
  return 0;
}
`;
const SCORES = `int mean(int sum, int n) {
  return sum / n;
}

int main() {
  int[] A = alloc_array(int, 3);
  int sum = mean(6, 2);
  for (int i = 0; i <= 3; i++) sum += A[i];
  return sum;
}
`;

describe("VS Code", () => {
  const editor = new Editor();
  const heading = () => editor.panel.locator("h1");
  const press = (key) => editor.page.keyboard.press(key);
  const type = (text) => editor.page.keyboard.type(text);
  const it = (name, steps) => test(name, () => editor.withScreenshot(name, steps));

  function installedServer() {
    const folder = fs.readdirSync(editor.server.extensions).find((name) => name.startsWith("heapsight."));
    return path.join(editor.server.extensions, folder, "bin/heapsight");
  }

  async function hoverPicture() {
    const image = await editor.hover('img[src^="data:image/svg+xml"]');
    await eventually(async () => assert.ok(await image.evaluate((it) => it.naturalWidth > 100)));
    const svg = await (await fetch(await image.getAttribute("src"))).text();
    await press("Escape");
    return svg;
  }

  before(() => editor.start({ isTrusted: false }));
  after(() => editor.stop());

  it("installs the server as an executable file", () => {
    const { mode } = fs.statSync(installedServer());
    assert.ok(mode & 0o100, `its mode is ${mode.toString(8)}`);
  });

  it("shows hints, in an untrusted workspace", async () => {
    await editor.open("queue.c0", "enq(queue*");
    await editor.sees(editor.page.locator(".statusbar"), /Restricted Mode/);
    await editor.sees(editor.code, /void enq\(queue\* Q, int x\)\W*writes Q->back/);
    await editor.sees(editor.code, /alloc\(list\)\W*escapes to Q/);
    assert.match(await editor.status.getAttribute("aria-label"), /heapsight is ready/);
  });

  it("draws a picture in the hover, in the theme's colours", async () => {
    const light = await hoverPicture();
    assert.match(light, />back</);
    editor.server.configure({ "workbench.colorTheme": "Default Dark Modern" });
    await editor.page.locator(".monaco-workbench.vs-dark").waitFor();
    await eventually(async () => assert.notEqual(await hoverPicture(), light));
  });

  it("turns hints off by kind", async () => {
    editor.server.configure({ "heapsight.hints.escapes": false });
    await editor.seesNo(editor.code, /escapes to Q/);
    await editor.sees(editor.code, /writes Q->back/);
    editor.server.configure({});
    await editor.sees(editor.code, /escapes to Q/);
  });

  it("applies a quick fix", async () => {
    await editor.open("mistakes.c0", "cons(i, l);");
    await editor.quickFix("Keep the result");
    await editor.sees(editor.code, /i\+\+\) l = cons\(i, l\);/);
  });

  it("warns of a NULL dereference, with a picture of the one-node list that fails", async () => {
    await editor.open("sorted_list.c0", "cur->next->data < x");
    await editor.code.locator("..").locator(".squiggly-warning").first().waitFor();
    await editor.sees(await editor.hover(".marker"), /cur->next. can be NULL.*one node.*null-dereference/);
    const picture = await hoverPicture();
    assert.deepEqual(picture.match(/>(next|NULL)</g), [">next<", ">NULL<"]);
    await editor.command("heapsight: Show Heap");
    const input = editor.panel.locator(".witness svg").first();
    await input.waitFor();
    const labels = await input.locator("text").allTextContents();
    assert.deepEqual(labels.filter((label) => ["next", "NULL"].includes(label)), ["next", "NULL"]);
  });

  it("marks a proved contract, unless proofs are off", async () => {
    await editor.sees(editor.code, /next == L;\W*✓/);
    editor.server.configure({ "heapsight.proofs.enabled": false });
    await editor.seesNo(editor.code, /✓/);
    editor.server.configure({});
    await editor.sees(editor.code, /next == L;\W*✓/);
  });

  it("tells a hovered pointer's shape, and draws it in the panel", async () => {
    await editor.open("sorted_list.c0", "//@assert reversed");
    await editor.code.locator(".view-line", { hasText: /reversed\s=\smoved/ }).getByText("reversed").hover();
    await editor.sees(editor.page.locator(".monaco-hover:visible"), /an acyclic list, not empty, sharing nothing with rest/);
    await editor.sees(editor.panel.locator(".shape h2"), /reversed/);
    await editor.panel.locator(".shape svg", { hasText: "or more" }).first().waitFor();
    await editor.command("View: Close Editors in Other Groups");
  });

  it("says that a list is sorted, and writes the order on its picture", async () => {
    await editor.open("numbers.c0", "sorted;");
    await editor.sees(await editor.hover("text=sorted, ascending"), /each data is at least the one before/);
    await press("Escape");
    await editor.command("heapsight: Show Heap");
    await editor.panel.locator(".shape svg", { hasText: "data ≤" }).first().waitFor();
    await editor.sees(editor.panel.locator(".shape .tip"), /data ≤ means/);
    await editor.command("View: Close Editors in Other Groups");
  });

  it("guards the dereference, and the warning goes", async () => {
    await editor.open("sorted_list.c0", "cur->next->data < x");
    await editor.quickFix("Check first that");
    await editor.sees(editor.code, /while \(cur->next != NULL && cur->next->data < x\)/);
    await editor.code.locator("..").locator(".squiggly-warning").waitFor({ state: "detached" });
    await editor.command("File: Revert File");
  });

  it("warns of an index that a run gets wrong, and only hints at a helper's", async () => {
    fs.writeFileSync(path.join(editor.server.workspace, "scores.c0"), SCORES);
    await editor.open("scores.c0", "A[i];");
    await editor.sees(await editor.hover(".marker"), /index 3 of an array that has three elements.*out-of-bounds/);
    await press("Escape");
    await editor.code.locator("..").locator(".squiggly-hint").first().waitFor();
    await editor.open("scores.c0", "sum / n");
    await editor.quickFix("requires n != 0");
    await editor.sees(editor.code, /requires n != 0;/);
    await editor.command("File: Revert File");
  });

  /** Types into a new file, at the end of `start`, and waits until the saved text fits `pattern`. */
  async function typesAs(name, start, steps, pattern) {
    const file = path.join(editor.server.workspace, name);
    fs.writeFileSync(file, start);
    await editor.open(name, start);
    await press("Control+End");
    await steps();
    await eventually(async () => {
      await press("Control+s");
      assert.match(fs.readFileSync(file, "utf8"), pattern);
    });
    await editor.command("View: Close Editor");
    fs.rmSync(file);
  }

  it("comments a contract out, and back in", async () => {
    const toggle = async (pattern) => {
      await press("Control+/");
      await editor.sees(editor.code, pattern);
    };
    const steps = async () => {
      await toggle(/\/\/ \/\/@requires/);
      await toggle(/\)\W*?(?<!\/\/ )\/\/@requires/);
    };
    await typesAs("toggle.c0", "void f(int n)\n//@requires n > 0;", steps, /\)\n\/\/@requires n > 0;$/);
  });

  it("indents a braceless if and else, and starts a line after else", async () => {
    // VS Code indents by a line's tokens, which keys without a pause would outrun.
    const type = (text) => editor.page.keyboard.type(text, { delay: 200 });
    const steps = async () => {
      await type("if (n > 0)\nn++;\n");
      // The list must open by itself, as Enter always accepts from one that was asked for.
      editor.server.configure({ "editor.quickSuggestions": { other: "on" } });
      await eventually(async () => {
        await type("e");
        try {
          await editor.page.locator(".suggest-widget.visible").waitFor({ timeout: 3000 });
        } catch (error) {
          await press("Backspace");
          throw error;
        }
      });
      await type("lse");
      await editor.sees(editor.page.locator(".suggest-widget .monaco-list-row.focused"), /^else(?!where)/);
      await type("\nn--;\nif (n < 0)\n{");
      editor.server.configure({});
    };
    const pattern = /\n {2}if \(n > 0\)\n {4}n\+\+;\n {2}else\n {4}n--;\n {2}if \(n < 0\)\n {2}\{\}?$/;
    await typesAs("indent.c0", "void f(int n) {\n  int elsewhere = n;\n  ", steps, pattern);
  });

  it("leaves one closer after a block contract that is typed in full", async () => {
    await typesAs("block.c0", "void g(int n) ", () => type("/*@requires n > 0; @*/"), /\) \/\*@requires n > 0; @\*\/$/);
  });

  it("has a snippet for a loop with its invariant", async () => {
    const steps = async () => {
      await type("forinv");
      await press("Control+Space");
      await editor.page.locator(".suggest-widget.visible .monaco-list-row.focused", { hasText: "forinv" }).waitFor();
      await press("Tab");
      await type("k");
    };
    await typesAs("snippet.c0", "void h(int n) {\n  ", steps, /k < n; k\+\+\)\n *\/\/@loop_invariant 0 <= k && k <= n;/);
  });

  it("keeps the hints below a comment that is not closed yet", async () => {
    await editor.open("queue.c0", "void enq(queue*");
    await editor.sees(editor.code, /alloc\(list\)\W*escapes to Q/);
    await editor.page.keyboard.insertText("/* Adds\n");
    await editor.code.locator("..").locator(".squiggly-error").first().waitFor();
    await editor.sees(editor.code, /alloc\(list\)\W*escapes to Q/);
    await editor.command("File: Revert File");
  });

  it("mends an allocation of the wrong type", async () => {
    const steps = async () => {
      await editor.open("alloc.c0", "alloc(cell*)");
      await editor.quickFix("alloc(cell)");
    };
    await typesAs("alloc.c0", "typedef struct c cell;\nstruct c { int x; };\ncell* f() { return alloc(cell*); }\n", steps, /alloc\(cell\);/);
  });

  it("warns of a contract that a space has switched off", async () => {
    const steps = async () => {
      await editor.open("spaced.c0", "// @requires");
      await editor.sees(await editor.hover(".marker"), /ignored-contract/);
      await editor.quickFix("Remove the space");
    };
    await typesAs("spaced.c0", "int f(int n)\n// @requires n > 0;\n{ return n; }\n", steps, /\n\/\/@requires/);
  });

  it("says why a loop ends, and writes out its invariants", async () => {
    const steps = async () => {
      await editor.open("count.c0", "for (");
      await editor.sees(await editor.hover("li"), /the loop ends: n - i gets smaller/);
      await editor.quickFix("Add the inferred loop invariant");
    };
    const text = "void count(int n) {\n  for (int i = 0; i < n; i++) {}\n}\n";
    await typesAs("count.c0", text, steps, /\/\/@loop_invariant 0 <= i;/);
  });

  it("leads a contract's hover with its verdict", async () => {
    await editor.open("queue.c0", "is_queue(Q);\n//@ensures is_queue(Q)");
    await editor.sees(await editor.hover("p"), /^(Proved|Precondition|.*call)/);
    await press("Escape");
  });

  it("leads with an example where the graph is dense, and fits both in the panel", async () => {
    await editor.open("tree.c0", "insert(tree*");
    await editor.command("heapsight: Show Heap");
    await editor.sees(editor.panel.locator("h3"), /^One example\nAll that a call may do$/);
    await editor.sees(editor.panel.locator(".example"), /Before the call[^]*After the call/);
    const overflows = await editor.panel.locator("figure").evaluateAll((all) => all.map((it) => it.scrollWidth > it.clientWidth));
    assert.deepEqual(overflows, [false, false, false]);
    await editor.command("View: Close Editors in Other Groups");
  });

  it("opens the panel, which follows the cursor", async () => {
    await editor.open("queue.c0", "queue_sum(queue*");
    await editor.page.getByRole("button", { name: /^Show Heap/ }).click();
    await editor.sees(heading(), /^int queue_sum\(/);
    await editor.sees(editor.panel.locator(".verdict"), /^pure$/);
    await editor.open("queue.c0", "Q->back = dummy;");
    await editor.sees(heading(), /^void enq\(/);
    await editor.sees(editor.panel.locator(".verdict"), /^impure$/);
    await editor.sees(editor.panel.locator(".facts code"), /^Q->back$/m);
    // On the name of a callee it still shows the function around the cursor.
    await editor.open("queue.c0", "queue_empty(rest");
    await editor.sees(heading(), /^int queue_sum\(/);
  });

  it("lets nothing but its own script and styles into the panel", async () => {
    const policy = await editor.panel.locator('meta[http-equiv="Content-Security-Policy"]').getAttribute("content");
    assert.match(policy, /^default-src 'none'; script-src 'nonce-[^']+'; style-src 'nonce-[^']+';/);
    assert.equal(await editor.panel.locator("header").evaluate((it) => globalThis.getComputedStyle(it).position), "sticky");
  });

  it("jumps to the source on a click, and on Enter", async () => {
    const newNode = editor.panel.locator("[data-source]", { hasText: "new" }).first();
    for (const activate of [() => newNode.locator("text").first().click(), () => newNode.press("Enter")]) {
      await editor.open("queue.c0", "enq(queue*");
      await activate();
      await editor.sees(editor.cursor, /Ln 47, .*selected/);
    }
  });

  it("keeps to its function when a click leads into that function's call", async () => {
    await editor.open("tree.c0", "insert(tree*");
    for (const box of await editor.panel.locator(".graph [data-source]").all()) {
      await box.press("Enter");
      await editor.sees(editor.cursor, /selected/);
      await editor.sees(heading(), /^tree\* insert\(/);
    }
  });

  it("keeps the last picture, marked as old, while an error hides the facts", async () => {
    await editor.open("queue.c0", "Q->back = dummy;");
    const picture = await editor.panel.locator(".graph svg").elementHandle();
    await type("oops");
    await editor.sees(editor.panel.locator("#age"), /Old picture/);
    assert.ok(await picture.evaluate((it) => it.isConnected), "the picture was drawn anew");
    await editor.command("File: Revert File");
    await editor.seesNo(editor.panel.locator("#age"), /Old picture/);
  });

  it("follows an edit", async () => {
    await editor.open("queue.c0", "Q->back = dummy;");
    await editor.page.keyboard.insertText("Q->front = NULL; ");
    await editor.sees(editor.panel.locator(".facts"), /Writes.*Q->front/);
    await editor.command("File: Revert File");
    await editor.seesNo(editor.panel.locator(".facts"), /Writes.*Q->front/);
  });

  it("sets the five strategies side by side", async () => {
    await editor.panel.getByLabel("Compare strategies").check();
    await editor.sees(editor.panel.locator("h2"), /^default\nwsr\nfaa\ndsa\napa$/);
    assert.equal(await editor.panel.locator(".card svg").count(), 5);
    await editor.command("View: Close Editors in Other Groups");
  });

  it("checks an untitled buffer", async () => {
    await editor.command("File: New Untitled Text File");
    await editor.sees(editor.page.locator(".editor-group-container.active .tab.active"), /Untitled/);
    await editor.command("Change Language Mode");
    await editor.page.getByPlaceholder("Select Language Mode").fill("c0");
    await editor.page.locator(".quick-input-widget .monaco-list-row", { hasText: "(c0)" }).click();
    await editor.page.locator(".editor-group-container.active .view-lines").click();
    await editor.page.keyboard.insertText("void clear(int* p) { *p = 0; }");
    await editor.sees(editor.page.locator(".view-lines"), /clear\(int\* p\)\W*writes \*p/);
    await editor.command("View: Revert and Close Editor");
  });

  it("says once why the server cannot start, and recovers at a button's press", async () => {
    await editor.open("queue.c0", "enq(queue*");
    await editor.command("Notifications: Clear All Notifications");
    const failures = [
      [path.join(editor.server.home, "missing"), /cannot start: ".*missing" was not found/],
      ["false", /cannot start: "false" did not answer/],
    ];
    for (const [program, message] of failures) {
      editor.server.configure({ "heapsight.server.path": program });
      await editor.sees(editor.notifications, message);
      await editor.sees(editor.status, /stopped/);
      assert.equal(await editor.notifications.filter({ hasText: /heapsight|server/i }).count(), 1);
      await editor.notifications.getByRole("button", { name: "Use Built-in Server" }).click();
      await editor.seesNo(editor.status, /stopped/);
      await editor.sees(editor.code, /writes Q->back/);
    }
  });

  it("restarts a server that dies, but not for ever", async () => {
    const wrapper = path.join(editor.server.home, "wrapper");
    const script = `#!/bin/sh\necho $$ >> "$0.pids"\nexec "${installedServer()}" "$@"\n`;
    fs.writeFileSync(wrapper, script, { mode: 0o755 });
    editor.server.configure({ "heapsight.server.path": wrapper });
    for (const life of [0, 1, 2]) {
      const pid = await eventually(() => {
        const line = fs.readFileSync(`${wrapper}.pids`, "utf8").split("\n")[life];
        assert.ok(line, `no server number ${life + 1}`);
        return Number(line);
      });
      // Only a server that has started can give a hover.
      await editor.hover("img");
      process.kill(pid, "SIGKILL");
    }
    await editor.sees(editor.notifications, /keeps stopping/);
    await editor.sees(editor.status, /stopped/);
    editor.server.configure({});
    await editor.seesNo(editor.status, /stopped/);
  });

  it("restarts the server, and shows its log", async () => {
    await editor.command("heapsight: Restart Server");
    await editor.command("heapsight: Show Log");
    await editor.sees(editor.page.locator(".part.panel .view-lines"), /ended with (status 0|SIGKILL)\.\n.*Starting .*bin.heapsight/);
    await editor.sees(editor.code, /writes Q->back/);
  });

  it("runs nothing until the workspace is trusted", async () => {
    await editor.command("heapsight: Run Program");
    await editor.sees(editor.notifications, /only in a folder that you trust/);
    assert.equal(await editor.terminal.count(), 0);
    await editor.notifications.getByRole("button", { name: "Manage Trust" }).click();
    await editor.page.locator(".workspace-trust-editor").getByRole("button", { name: /^Trust/ }).first().click();
    await editor.seesNo(editor.page.locator(".statusbar"), /Restricted Mode/);
  });

  it("saves and runs a program, with its input and its contracts", async () => {
    fs.writeFileSync(path.join(editor.server.workspace, AWKWARD_NAME), GREETER);
    await editor.open(AWKWARD_NAME, "Name?");
    await editor.page.keyboard.insertText("Your ");
    await editor.command("heapsight: Run Program");
    await editor.sees(editor.terminal, /Your Name\?/);
    await editor.page.locator(".terminal-wrapper.active").click();
    await type("Adx");
    await press("Backspace");
    await type("a\n");
    await editor.sees(editor.terminal, /Hello, Ada[^]*assert[^]*The program failed/);
  });

  it("names the nearby files that it guessed, and runs them all", async () => {
    fs.writeFileSync(path.join(editor.server.workspace, "helper.c0"), "int answer() { return 6 * 7; }\n");
    fs.writeFileSync(path.join(editor.server.workspace, "client.c0"), "int main() { return answer(); }\n");
    await editor.open("client.c0", "main");
    await editor.sees(editor.status, /nearby files/);
    assert.match(await editor.status.getAttribute("aria-label"), /• helper\.c0\n• client\.c0/);
    await editor.command("heapsight: Run Program");
    await editor.sees(editor.terminal, /^42\s+The program has finished/m);
  });

  it("stops a program that prints for ever, on Ctrl+C", async () => {
    const source = '#use <conio>\nint main() { while (true) println("again"); return 0; }\n';
    fs.writeFileSync(path.join(editor.server.workspace, "endless.c0"), source);
    await editor.open("endless.c0", "main");
    await editor.page.getByRole("button", { name: /^Run Program/ }).click();
    await editor.sees(editor.terminal, /again\s+again/);
    await press("Control+c");
    await editor.sees(editor.terminal, /The program was stopped/);
  });

  it("formats a document", async () => {
    fs.writeFileSync(path.join(editor.server.workspace, "untidy.c0"), "int twice(int n){return n+n;}\n");
    await editor.open("untidy.c0", "twice");
    await editor.sees(editor.code, /pure/);
    await editor.command("Format Document");
    await editor.sees(editor.code, /\{ return n \+ n; \}/);
  });
});
