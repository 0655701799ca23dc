/// <reference lib="dom" />
import { isDone, ITEMS, LOCKS, MACHINES, ROBOTS, type Item, type Scene } from '../layouts.js';

/** The element that a selector must find. */
export function part(parent: ParentNode, selector: string): HTMLElement {
  const element = parent.querySelector<HTMLElement>(selector);
  if (element === null) throw new Error(`The page has no ${selector}`);
  return element;
}

/** The card of a machine, a robot or a bin. */
export function card(name: string): HTMLElement {
  return part(document, `[data-name="${name}"]`);
}

function addCard(template: string, column: string, name: string): void {
  const copy = (part(document, template) as HTMLTemplateElement).content.cloneNode(true) as DocumentFragment;
  part(copy, 'section').dataset.name = name;
  part(copy, 'h2').textContent = name;
  part(document, column).append(copy);
}

addCard('#bin', '#dirty', 'dirty bin');
addCard('#bin', '#clean', 'clean bin');
for (const name of MACHINES) addCard('#machine', '#machines', name);
for (const name of ROBOTS) addCard('#robot', name.startsWith('loader') ? '#loaders' : '#unloaders', name);

/** Each item's element, and what it showed when it was last drawn. */
const garments = Array.from({ length: ITEMS }, () => ({ element: document.createElement('i'), drawn: '' }));

function describe(item: Item): string {
  return `item ${item.id + 1}: ${isDone(item) ? 'clean and dry' : `soil ${item.soil}, dampness ${item.dampness}`}`;
}

function write(parent: ParentNode, selector: string, text: string): void {
  const element = part(parent, selector);
  if (element.textContent !== text) element.textContent = text;
}

/** Makes the page show a scene. */
export function draw({ items, states, holders, cycles, aborts, timeouts }: Scene): void {
  for (const { place, item } of items) {
    const garment = garments[item.id];
    if (garment === undefined || garment.drawn === place + describe(item)) continue;
    garment.drawn = place + describe(item);
    garment.element.title = describe(item);
    garment.element.style.cssText = `--soil: ${item.soil}%; --dampness: ${item.dampness}%`;
    part(card(place), '.items').append(garment.element);
  }
  for (const name of [...LOCKS, ...ROBOTS]) {
    const here = items.filter(({ place }) => place === name).map(({ item }) => item);
    const count = `${here.length} ${here.length === 1 ? 'item' : 'items'}`;
    write(card(name), '.contents', name.endsWith('bin') ? count : here.map(describe).join() || 'no item');
  }
  LOCKS.forEach((name, index) => {
    const holder = holders[index] ?? 'nobody';
    card(name).dataset.holder = holder;
    write(card(name), '.lock', holder === 'nobody' ? 'unlocked' : `locked by ${holder === name ? 'itself' : holder}`);
  });
  MACHINES.forEach((name, index) => {
    const state = states[index] ?? 'powered down';
    card(name).dataset.state = state;
    write(card(name), '.state', state);
    part(card(name), 'button').toggleAttribute('disabled', state !== 'washing' && state !== 'drying');
  });
  for (const name of ROBOTS) {
    const lock = LOCKS[holders.indexOf(name)];
    card(name).dataset.holder = lock === undefined ? 'nobody' : name;
    write(card(name), '.lock', lock === undefined ? 'holds no lock' : `holds ${lock}`);
  }
  write(document, '#tallies', `cycles: ${cycles} · aborted: ${aborts} · lock attempts that timed out: ${timeouts}`);
}
