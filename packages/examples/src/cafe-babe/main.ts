import { play } from './game.js';

const { list, ruling, wins } = await play();
console.log(
  `The arbiter counted ${ruling.x} of one constant and ${ruling.o} of the other, and inserted at ${ruling.index}.`,
);
for (const { reader, index } of wins) {
  console.log(`Reader ${reader} was the first to see it, at index ${index} of ${list.length}:`);
  const first = Math.max(0, index - 2);
  for (const [at, value] of list.slice(first, index + 3).entries()) {
    const digits = value.map((word) => word.toString(16).padStart(16, '0'));
    console.log(`${String(first + at).padStart(6)}  ${digits.join(' ')}`);
  }
}
