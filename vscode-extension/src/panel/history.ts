import type { Heap } from "../protocol";
import type { HeapView, Picture } from "./messages";

const FUNCTIONS_REMEMBERED = 50;

/** Each function's last good pictures, to show while an error hides its facts. */
export class History {
  private readonly pictures = new Map<string, Picture[]>();

  viewOf(document: string, heap: Heap): HeapView {
    // By name, since the rest of a signature may be what is being edited.
    const name = /(\w+)\s*\(/.exec(heap.function)?.[1] ?? heap.function;
    const key = `${name} ${document}`;
    const view = { kind: "heap", function: heap.function, proofs: { witness: heap.witness, shape: heap.shape } } as const;
    if (heap.isKnown) {
      this.remember(key, heap.pictures);
      return { ...view, age: "current", pictures: heap.pictures };
    }
    const old = this.pictures.get(key);
    return old ? { ...view, age: "old", pictures: old } : { ...view, age: "unknown", pictures: heap.pictures };
  }

  private remember(key: string, pictures: Picture[]): void {
    this.pictures.delete(key);
    this.pictures.set(key, pictures);
    for (const oldest of [...this.pictures.keys()].slice(0, -FUNCTIONS_REMEMBERED)) {
      this.pictures.delete(oldest);
    }
  }
}
