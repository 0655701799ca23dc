/** Numbers the strongly connected components of a graph, by Tarjan's method with a stack of its own. */
export function componentsOf<N>(nodes: Iterable<N>, successorsOf: (node: N) => Iterable<N>): Map<N, number> {
  const components = new Map<N, number>();
  const order = new Map<N, number>();
  const waiting: N[] = [];
  const path: { node: N; rest: Iterator<N>; index: number; low: number }[] = [];
  const enter = (node: N): void => {
    path.push({ node, rest: successorsOf(node)[Symbol.iterator](), index: order.size, low: order.size });
    order.set(node, order.size);
    waiting.push(node);
  };

  for (const start of nodes) {
    if (!order.has(start)) enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.rest.next();
      if (!next.done) {
        const index = order.get(next.value);
        if (index === undefined) enter(next.value);
        else if (!components.has(next.value)) top.low = Math.min(top.low, index);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent) parent.low = Math.min(parent.low, top.low);
      if (top.low !== top.index) continue;
      for (const member of waiting.splice(waiting.lastIndexOf(top.node))) components.set(member, top.index);
    }
  }
  return components;
}
