import { play } from './game.js';
import { WORD } from './players.js';

const { text, counts, wins } = await play();
console.log(
  `The arbiter counted ${counts.x} x and ${counts.o} o, which differ by 13 × ${Math.abs(counts.x - counts.o) / 13}.`,
);
for (const { reader, index } of wins) {
  console.log(`Reader ${reader} was the first to see ${WORD}, at index ${index} of ${text.length}:`);
  console.log(`  …${text.slice(Math.max(0, index - 30), index + WORD.length + 30)}…`);
}
