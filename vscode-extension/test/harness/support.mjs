import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const ROOT = path.resolve(import.meta.dirname, "../../..");

/** Long, since it is only ever reached by a failure or on a very busy machine. */
export const PATIENCE_MS = Number(process.env.HEAPSIGHT_TEST_PATIENCE_MS ?? 120_000);

/** Repeats `attempt` until it stops throwing, and gives its result. */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) {
        throw error;
      }
      await sleep(200);
    }
  }
}

export function onPath(program) {
  const candidates = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, program));
  const found = candidates.find((candidate) => fs.existsSync(candidate));
  if (found === undefined) {
    throw new Error(`${program} is not on the PATH: run vscode-extension/test/install.sh`);
  }
  return found;
}
