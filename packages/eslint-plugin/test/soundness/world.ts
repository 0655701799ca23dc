/** The module that every generated program imports: a vault of cells, places outside it, and helpers. */
export const WORLD = `
import { ReadWriteVault } from 'vaultsafe';

export interface Cell { n: number; next: Cell; kids: Cell[]; table: Map<string, Cell> }

export function tree(depth: number): Cell {
  const cell: Cell = { n: 0, next: undefined!, kids: [], table: new Map() };
  if (depth > 0) {
    cell.next = tree(depth - 1);
    cell.kids.push(tree(depth - 1), tree(0));
    cell.table.set('k', tree(depth - 1));
  }
  return cell;
}

export const vault = new ReadWriteVault(tree(3));
export const outside = { cell: tree(2), cells: [tree(1)], thunks: [] as (() => Cell)[], total: 0 };

export class Box {
  #item: Cell;
  constructor(item: Cell) { this.#item = item; }
  get item(): Cell { return this.#item; }
  set item(item: Cell) { this.#item = item; }
  swap(item: Cell): Cell { const old = this.#item; this.#item = item; return old; }
  bump(): void { this.#item.n++; }
}
export class LeakyBox extends Box {
  override bump(): void { outside.cell = super.item; }
}

export function first<T>(...items: T[]): T { return items[0]!; }
export function apply<T, R>(value: T, to: (value: T) => R): R { return to(value); }
export function deepest(cell: Cell, depth = 2): Cell { return depth > 0 && cell.next ? deepest(cell.next, depth - 1) : cell; }
export function* walk(cell: Cell): Generator<Cell> { yield cell; yield* cell.kids; }
export async function delayed<T>(value: T): Promise<T> { await null; return value; }
export function pause(): Promise<void> { return new Promise((resolve) => setImmediate(resolve)); }
`;
