// Takes pictures of each view in both themes: `npm run screenshots -- FOLDER [FUNCTION...]`.

import assert from "node:assert/strict";
import path from "node:path";
import { Editor } from "./harness/editor.mjs";
import { eventually } from "./harness/support.mjs";

const THEMES = [
  { name: "light", id: "Default Light Modern", selector: ".monaco-workbench.vs" },
  { name: "dark", id: "Default Dark Modern", selector: ".monaco-workbench.vs-dark" },
];
const SUBJECTS = [
  { file: "queue.c0", name: "enq", start: "enq(queue*" },
  { file: "tree.c0", name: "rotate_left", start: "rotate_left(tree*" },
  { file: "tree.c0", name: "insert", start: "insert(tree*" },
  { file: "hash_set.c1", name: "set_add", start: "set_add(set*" },
];
const PROOF_SUBJECTS = [
  { file: "sorted_list.c0", name: "has_after", start: "next->data < x", hover: ".marker", section: ".witness" },
  { file: "sorted_list.c0", name: "push", start: "ensures", hover: "strong" },
  { file: "sorted_list.c0", name: "main", start: "reversed = moved", hover: "text=acyclic", section: ".shape" },
  { file: "queue.c0", name: "queue_main", start: "Q);\n  return queue_sum", hover: "text=no cycle", section: ".shape" },
  { file: "tree.c0", name: "rotate_left", start: "T);\n  measure(top)", hover: "text=not NULL", section: ".shape" },
  { file: "numbers.c0", name: "sort", start: "sorted;", hover: "text=sorted, ascending", section: ".shape" },
  { file: "numbers.c0", name: "count_to", start: "counted;", hover: "text=one more", section: ".shape" },
  { file: "numbers.c0", name: "partition", start: "small : large", hover: "text=all below", section: ".shape" },
  { file: "numbers.c0", name: "grow", start: "root;\n}", hover: "text=its parent", section: ".shape" },
];
const WINDOW = { width: 1280, height: 720 };
const LARGE_WINDOW = { width: 1800, height: 1200 };
const LOOKS = {
  "breadcrumbs.enabled": false,
  "editor.fontFamily": "DejaVu Sans Mono, monospace",
  "editor.fontSize": 13,
  "workbench.activityBar.location": "hidden",
};

const [folder, ...chosen] = process.argv.slice(2);
if (folder === undefined) {
  console.error("Name a folder for the pictures.");
  process.exit(2);
}
const isChosen = ({ name }) => chosen.length === 0 || chosen.includes(name);
const subjects = SUBJECTS.filter(isChosen);
const editor = new Editor();

async function shoot(subject, view, theme) {
  const file = path.resolve(process.env.INIT_CWD ?? ".", folder, `${subject.name}-${view}-${theme.name}.png`);
  await editor.page.screenshot({ path: file, animations: "disabled" });
  console.log(file);
}

function panelWidth(isRight) {
  return eventually(async () => assert.ok(isRight((await editor.panel.locator("body").boundingBox()).width)));
}

async function shootEditor(subject, theme) {
  await editor.open(subject.file, subject.start);
  await editor.sees(editor.code, new RegExp(`${subject.name}\\(.*\\)\\W*(writes|pure)`));
  await shoot(subject, "hints", theme);
  const picture = await editor.hover("img");
  await shoot(subject, "hover", theme);
  await picture.evaluate((image) => image.scrollIntoView());
  await shoot(subject, "hover-scrolled", theme);
  await editor.page.keyboard.press("Escape");
}

async function shootPanel(subject, theme) {
  const compare = editor.panel.getByLabel("Compare strategies");
  await editor.open(subject.file, subject.start);
  // Left where it is, the pointer would light up the divider.
  await editor.page.mouse.move(0, 0);
  await editor.sees(editor.panel.locator("h1"), new RegExp(`${subject.name}\\(`));
  await panelWidth((width) => width < WINDOW.width);
  await shoot(subject, "panel", theme);
  await compare.check();
  await editor.sees(editor.panel.locator("h2"), /apa/);
  const tab = editor.page.getByRole("tab", { name: /^Heap/ });
  await tab.dblclick();
  await editor.page.setViewportSize(LARGE_WINDOW);
  await panelWidth((width) => width > WINDOW.width);
  await shoot(subject, "strategies", theme);
  await editor.page.setViewportSize(WINDOW);
  await tab.dblclick();
  await compare.uncheck();
  await editor.seesNo(editor.panel.locator("h2"), /apa/);
  await editor.page.locator(".editor-group-container .tab.active").first().click();
}

async function shootProof(subject, theme) {
  await editor.open(subject.file, subject.start);
  await editor.hover(subject.hover);
  await shoot(subject, "proof-hover", theme);
  await editor.page.keyboard.press("Escape");
  if (subject.section !== undefined) {
    await editor.command("heapsight: Show Heap");
    await editor.page.mouse.move(0, 0);
    await editor.panel.locator(subject.section).waitFor();
    await shoot(subject, "proof-panel", theme);
    await editor.command("View: Close Editors in Other Groups");
  }
}

try {
  await editor.start({ isTrusted: true, viewport: WINDOW });
  await editor.command("View: Toggle Primary Side Bar Visibility");
  for (const theme of THEMES) {
    editor.server.configure({
      ...LOOKS,
      "workbench.colorTheme": theme.id,
      "workbench.editor.doubleClickTabToToggleEditorGroupSizes": "maximize",
    });
    await editor.page.locator(theme.selector).waitFor();
    for (const subject of PROOF_SUBJECTS.filter(isChosen)) {
      await shootProof(subject, theme);
    }
    for (const subject of subjects) {
      await shootEditor(subject, theme);
    }
    await editor.command("heapsight: Show Heap");
    for (const subject of subjects) {
      await shootPanel(subject, theme);
    }
    await editor.command("View: Close All Editor Groups");
  }
} finally {
  await editor.stop();
}
