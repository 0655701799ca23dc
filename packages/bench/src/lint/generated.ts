/** File names with their text. */
export type Sources = Record<string, string>;

function times(count: number, text: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => text(index)).join('\n');
}

/** One service in fifty has a bug, so that an analysis which sees nothing cannot win. */
export const BUG_EVERY = 50;

function service(index: number): string {
  const parent = (index - 1) >> 1;
  const isBuggy = index % BUG_EVERY === BUG_EVERY - 1;
  const usesMutex = index % 4 === 0;
  const total = usesMutex
    ? `const release = await this.#mutex.acquire();
    try {
      return this.#served++;
    } finally {
      release();
    }`
    : `return await this.#state.read.withLock(({ value }) => sum${index}(value.orders));`;
  return `import { ReadWriteVault } from 'vaultsafe';
${usesMutex ? "import { Mutex } from 'async-mutex';" : ''}
${index > 0 ? `import { Service${parent}, sum${parent} } from './service${parent}.js';` : ''}

export interface Order${index} {
  id: string;
  cents: number;
  tags: string[];
}

export function sum${index}(orders: readonly Order${index}[]): number {
  return orders.reduce((total, order) => total + order.cents, 0);
}

function insert(orders: Order${index}[], id: string, cents: number): void {
  const known = orders.find((order) => order.id === id);
  if (known) known.cents += cents;
  else orders.push({ id, cents, tags: id.split('-') });
}

export class Service${index} {
  readonly #state = new ReadWriteVault<{ orders: Order${index}[] }>({ orders: [] });
  ${usesMutex ? 'readonly #mutex = new Mutex();\n  #served = 0;' : ''}
  ${index > 0 ? `readonly #upstream = new Service${parent}();` : ''}

  async add(id: string, cents: number) {
    using guard = await this.#state.lock();
    insert(guard.value.orders, id, cents${index > 0 ? ' + (await this.#upstream.total())' : ''});
    return ${isBuggy ? 'guard.value.orders' : `sum${Math.max(parent, 0)}(guard.value.orders)`};
  }

  async total(): Promise<number> {
    ${total}
  }

  async report(ids: readonly string[]): Promise<string> {
    const names = ids.filter((id) => id.length > 0).map((id) => id.toUpperCase());
    return JSON.stringify({ names, total: await this.total() });
  }
}
`;
}

/** Services with two lock sites each, which pass protected data to helpers and call one another under their locks. */
export function services(files: number): Sources {
  return Object.fromEntries(Array.from({ length: files }, (_, index) => [`service${index}.ts`, service(index)]));
}

const STATE = `import { Mutex, Vault } from 'vaultsafe';
interface Item { count: number }
interface State { items: Item[]; total: number }
const vault = new Vault<State>({ items: [], total: 0 });
export const journal = new Mutex();
`;

/** One function of `steps` aliases, branches and inner holds under one lock, with a leak at its end. */
export function longFunction(steps: number): Sources {
  const step = (index: number): string => `  const item${index} = guard.value.items[${index}];
  if (item${index} && limit > ${index}) item${index}.count += guard.value.total;
  await journal.withLock(() => console.log(${index}));`;
  return {
    'long.ts': `${STATE}
export async function long(limit: number) {
  using guard = await vault.lock();
${times(steps, step)}
  return guard.value.items;
}
`,
  };
}

/** Protected data goes down `depth` awaited calls. The last one takes the lock that the first holds. */
export function callChain(depth: number): Sources {
  const link = (index: number): string => `async function link${index}(state: State): Promise<void> {
  state.total++;
  await link${index + 1}(state);
}`;
  return {
    'chain.ts': `${STATE}
export async function start() {
  using guard = await vault.lock();
  await link0(guard.value);
}
${times(depth, link)}
async function link${depth}(state: State): Promise<void> {
  using guard = await vault.lock();
  guard.value.total = state.items.length;
}
`,
  };
}
