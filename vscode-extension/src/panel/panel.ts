// The "Show Heap" panel, on the extension's side.

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient/node";
import { documentSelector, isC0 } from "../documents";
import { LatestJob } from "../latest";
import type { Heap } from "../protocol";
import type { Server } from "../server";
import { Cursor } from "./cursor";
import type { Place } from "./cursor";
import { History } from "./history";
import { STRATEGIES } from "./messages";
import type { PageMessage, View } from "./messages";
import { pageHtml } from "./page";

const VIEW_TYPE = "heapsight.heap";
const DELAY_MS = 80;

const NOTICES = {
  starting: "heapsight is starting…",
  stopped: "heapsight has stopped. Click its name in the status bar to restart it.",
  noFunction: "Put the cursor in a C0 function to see what it does to the heap.",
  noAnswer: "heapsight could not draw this function. Its log may say why.",
};

/** Offers the command, and brings the panel back when the window is reloaded. There is at most one. */
export function registerHeapPanel(extension: vscode.Uri, server: Server): vscode.Disposable {
  let open: vscode.WebviewPanel | undefined;
  const adopt = (panel: vscode.WebviewPanel): void => {
    open?.dispose();
    open = panel;
    const contents = new HeapPanel(panel, vscode.Uri.joinPath(extension, "dist", "webview"), server);
    panel.onDidDispose(() => {
      contents.dispose();
      open = undefined;
    });
  };
  return vscode.Disposable.from(
    vscode.commands.registerCommand("heapsight.showHeap", () => {
      if (open) {
        open.reveal(undefined, true);
      } else {
        const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
        adopt(vscode.window.createWebviewPanel(VIEW_TYPE, "Heap", beside));
      }
    }),
    vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, {
      deserializeWebviewPanel: (panel) => {
        adopt(panel);
        return Promise.resolve();
      },
    }),
  );
}

class HeapPanel implements vscode.Disposable {
  private readonly cursor = new Cursor();
  private readonly history = new History();
  private readonly refresh = new LatestJob(DELAY_MS, (isStale) => this.update(isStale));
  private readonly subscriptions: vscode.Disposable;
  private isComparing = false;
  private sources: Location[] = [];
  /** A pointer or a warning that was hovered. The panel shows it until the cursor or the text moves. */
  private hovered: Place | undefined;

  constructor(
    private readonly panel: vscode.WebviewPanel,
    assets: vscode.Uri,
    private readonly server: Server,
  ) {
    const refreshFor = (document: vscode.TextDocument): void => {
      if (isC0(document)) {
        this.hovered = undefined;
        this.refresh.request();
      }
    };
    this.subscriptions = vscode.Disposable.from(
      this.refresh,
      panel.webview.onDidReceiveMessage((message: PageMessage) => this.receive(message)),
      panel.onDidChangeViewState(this.refresh.request),
      server.onDidChange(this.refresh.request),
      vscode.window.onDidChangeActiveTextEditor((editor) => {
        this.hovered = editor ? undefined : this.hovered;
        this.refresh.request();
      }),
      // It adds nothing to the hover: this is the only way to learn where one is.
      vscode.languages.registerHoverProvider(documentSelector, {
        provideHover: (document, position) => void this.followHover({ document, position }),
      }),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        refreshFor(textEditor.document);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        refreshFor(document);
      }),
      vscode.workspace.onDidOpenTextDocument(refreshFor),
      vscode.workspace.onDidCloseTextDocument(refreshFor),
      // The server publishes diagnostics anew when a file that this one needs changes on disk.
      vscode.languages.onDidChangeDiagnostics(this.refresh.request),
    );
    panel.webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [assets] };
    panel.webview.html = pageHtml(panel.webview, assets);
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async receive(message: PageMessage): Promise<void> {
    if (message.kind === "show") {
      this.isComparing = message.isComparing;
      this.refresh.request();
      return;
    }
    const source = this.sources[message.source];
    if (source !== undefined) {
      const { start, end } = source.range;
      const range = new vscode.Range(start.line, start.character, end.line, end.character);
      await this.cursor.jump(new vscode.Location(vscode.Uri.parse(source.uri), range));
    }
  }

  private async followHover(place: Place): Promise<void> {
    const { version } = place.document;
    const heap = this.panel.visible && !this.isComparing ? await this.heapAt(place) : undefined;
    if ((heap?.shape ?? heap?.witness) && place.document.version === version) {
      this.hovered = place;
      this.refresh.request();
    }
  }

  private heapAt({ document, position }: Place): Promise<Heap | null | undefined> {
    return this.server.heap(document.uri, position, this.isComparing ? STRATEGIES : ["default"]);
  }

  private async update(isStale: () => boolean): Promise<void> {
    const place = this.hovered ?? this.cursor.place();
    if (!this.panel.visible) {
      return;
    }
    if (this.server.state !== "ready" || place === undefined) {
      this.show({ kind: "notice", text: NOTICES[this.server.state === "ready" ? "noFunction" : this.server.state] });
      return;
    }
    const heap = await this.heapAt(place);
    if (isStale()) {
      return;
    }
    if (heap) {
      this.show(this.history.viewOf(place.document.uri.toString(), heap), heap.isKnown ? heap.sources : []);
      if (heap.isProving && !this.isComparing) {
        this.refresh.request();
      }
    } else {
      this.show({ kind: "notice", text: heap === null ? NOTICES.noFunction : NOTICES.noAnswer });
    }
  }

  private show(view: View, sources: Location[] = []): void {
    this.sources = sources;
    void this.panel.webview.postMessage(view);
  }
}
