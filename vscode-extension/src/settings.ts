import * as vscode from "vscode";
import type { ServerSettings } from "./protocol";

export const SERVER_PATH = "heapsight.server.path";

export function serverSettings(): ServerSettings {
  const settings = vscode.workspace.getConfiguration("heapsight");
  const { kind } = vscode.window.activeColorTheme;
  const isLight = kind === vscode.ColorThemeKind.Light || kind === vscode.ColorThemeKind.HighContrastLight;
  return {
    hints: {
      effects: settings.get("hints.effects", true),
      escapes: settings.get("hints.escapes", true),
      proofs: settings.get("hints.proofs", true),
    },
    proofs: { enabled: settings.get("proofs.enabled", true) },
    pictures: settings.get("hover.pictures", "svg"),
    strategy: settings.get("strategy", "default"),
    theme: isLight ? "light" : "dark",
  };
}
