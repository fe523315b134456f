// VS Code in Chromium, used as a student would use it.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";
import { CodeServer } from "./code-server.mjs";
import { PATIENCE_MS, ROOT, eventually, onPath } from "./support.mjs";

const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-gpu",
  "--disable-quic",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** For a step that is tried again if it comes to nothing. */
const ONE_TRY = { timeout: 8000 };

export class Editor {
  server = new CodeServer();
  page;
  #browser;

  async start({ isTrusted, viewport = { width: 1400, height: 900 } }) {
    const address = await this.server.start({ isTrusted });
    this.#browser = await chromium.launch({
      executablePath: onPath("chromium"),
      args: OFFLINE,
      ignoreDefaultArgs: ["--hide-scrollbars"],
      timeout: PATIENCE_MS,
    });
    this.page = await this.#browser.newPage({ viewport });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.goto(address, { timeout: 2 * PATIENCE_MS });
    await this.page.getByRole("treeitem", { name: "queue.c0" }).waitFor({ timeout: 2 * PATIENCE_MS });
  }

  async stop() {
    try {
      await this.#browser?.close();
    } finally {
      this.server.stop();
    }
  }

  /** Runs a test's steps, and leaves a screenshot behind if they fail. */
  async withScreenshot(name, steps) {
    try {
      await steps();
    } catch (error) {
      await this.page.screenshot({ path: path.join(ROOT, "target/editor-failures", `${name}.png`) });
      throw error;
    }
  }

  get code() {
    return this.page.locator(".editor-instance .view-lines").first();
  }

  get panel() {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  get status() {
    return this.page.locator('.statusbar-item[id="heapsight.heapsight.server"]');
  }

  get cursor() {
    return this.page.locator('[id="status.editor.selection"]');
  }

  get terminal() {
    return this.page.locator(".terminal-wrapper.active .xterm-rows");
  }

  get notifications() {
    return this.page.locator(".notifications-toasts .notification-list-item");
  }

  /** Waits until the text of `locator` matches. */
  sees(locator, pattern) {
    return eventually(async () => assert.match(await textOf(locator), pattern));
  }

  seesNo(locator, pattern) {
    return eventually(async () => assert.doesNotMatch(await textOf(locator), pattern));
  }

  command(title) {
    return this.#choose(`>${title}`, title);
  }

  /** Opens a file with the cursor at the start of `text`, which must be in the file as saved. */
  async open(file, text) {
    const source = fs.readFileSync(path.join(this.server.workspace, file), "utf8");
    assert.ok(source.includes(text), `${file} has no ${text}`);
    const name = path.basename(file);
    const lines = source.slice(0, source.indexOf(text)).split("\n");
    const [line, column] = [lines.length, lines.at(-1).length + 1];
    await this.#choose(`${path.join(this.server.workspace, file)}:${line}:${column}`, name);
    await this.sees(this.page.locator(".editor-group-container.active .tab.active"), new RegExp(name.replace(/\W/g, "\\$&")));
    await this.sees(this.cursor, new RegExp(`Ln ${line}, Col ${column}\\b`));
  }

  /** Shows the hover at the cursor, until it holds something that `selector` finds. */
  hover(selector) {
    return eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.command("Show or Focus Hover");
      const found = this.page.locator(".monaco-hover:visible").locator(selector).first();
      await found.waitFor(ONE_TRY);
      return found;
    });
  }

  quickFix(title) {
    return eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press("Control+.");
      const fix = this.page.locator(".action-widget .monaco-list-row", { hasText: title }).first();
      await fix.waitFor(ONE_TRY);
      // The menu ignores the mouse until it has moved.
      const { x, y, height } = await fix.boundingBox();
      await this.page.mouse.move(x + 40, y + height / 2, { steps: 3 });
      await fix.click(ONE_TRY);
    });
  }

  #choose(query, label) {
    const picker = this.page.locator(".quick-input-widget");
    return eventually(async () => {
      // A webview would keep the key to itself.
      if (await this.page.evaluate(() => globalThis.document.activeElement.matches("iframe"))) {
        await this.page.locator(".editor-group-container .tab.active").first().click(ONE_TRY);
      }
      await this.page.keyboard.press("F1");
      await picker.locator("input[type=text]").fill(query, ONE_TRY);
      await picker.locator(".monaco-list-row", { hasText: label }).first().click(ONE_TRY);
    });
  }
}

/** The editor draws spaces as non-breaking ones. */
async function textOf(locator) {
  return (await locator.allInnerTexts()).join("\n").replaceAll("\u00a0", " ");
}
