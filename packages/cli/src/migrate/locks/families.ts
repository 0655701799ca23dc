import type { ts } from 'ts-morph';

/** Sorts nodes into the sets that links join. */
export class Families {
  readonly #parents = new Map<ts.Node, ts.Node>();

  link(first: ts.Node, second: ts.Node = first): void {
    this.#parents.set(this.#rootOf(first), this.#rootOf(second));
  }

  /** Each set, with its nodes in the order that they were first seen. */
  all(): ts.Node[][] {
    const byRoot = new Map<ts.Node, ts.Node[]>();
    for (const node of this.#parents.keys()) {
      const root = this.#rootOf(node);
      const members = byRoot.get(root) ?? [];
      byRoot.set(root, members);
      members.push(node);
    }
    return [...byRoot.values()];
  }

  #rootOf(node: ts.Node): ts.Node {
    let root = node;
    for (let up = this.#parents.get(root); up && up !== root; up = this.#parents.get(root)) root = up;
    this.#parents.set(node, root);
    return root;
  }
}
