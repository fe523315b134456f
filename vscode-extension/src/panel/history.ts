import type { Heap } from "../protocol";
import type { Effects, HeapView } from "./messages";

const FUNCTIONS_REMEMBERED = 50;

/** Each function's last good pictures, to show while an error hides its facts. */
export class History {
  private readonly effects = new Map<string, Effects>();

  viewOf(document: string, heap: Heap): HeapView {
    // By name, since the rest of a signature may be what is being edited.
    const name = /(\w+)\s*\(/.exec(heap.function)?.[1] ?? heap.function;
    const key = `${name} ${document}`;
    const view = { kind: "heap", function: heap.function, proofs: { witness: heap.witness, shape: heap.shape } } as const;
    const { pictures, example, isExampleFirst } = heap;
    const effects = { pictures, example, isExampleFirst };
    if (heap.isKnown) {
      this.remember(key, effects);
      return { ...view, age: "current", effects };
    }
    const old = this.effects.get(key);
    return old ? { ...view, age: "old", effects: old } : { ...view, age: "unknown", effects };
  }

  private remember(key: string, effects: Effects): void {
    this.effects.delete(key);
    this.effects.set(key, effects);
    for (const oldest of [...this.effects.keys()].slice(0, -FUNCTIONS_REMEMBERED)) {
      this.effects.delete(oldest);
    }
  }
}
