/** The same work done two ways. Each way gives a checksum, and the two must agree. */
export interface Race {
  readonly name: string;
  /** Accesses in one run. */
  readonly operations: number;
  readonly ours: () => number;
  readonly peer: () => number;
}

const WARM_UP = 200;
const ROUNDS = 400;

function timed(run: () => number): { nanoseconds: number; checksum: number } {
  const start = process.hrtime.bigint();
  const checksum = run();
  return { nanoseconds: Number(process.hrtime.bigint() - start), checksum };
}

/**
 * Prints each race's best round for either side. The rounds are short and interleaved, and every race is warm before
 * any is timed, so that each runs with the engine's feedback from all the others.
 */
export function report(peerName: string, target: number, races: readonly Race[]): void {
  for (let round = 0; round < WARM_UP; round++) races.forEach(runRound);
  const best = races.map((race) => ({ race, ours: Infinity, peer: Infinity }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const entry of best) {
      const { ours, peer } = runRound(entry.race);
      entry.ours = Math.min(entry.ours, ours);
      entry.peer = Math.min(entry.peer, peer);
    }
  }
  const rows = best.map(({ race, ours, peer }) => {
    const cells = {
      'vaultsafe ns': ours / race.operations,
      [`${peerName} ns`]: peer / race.operations,
      ratio: ours / peer,
    };
    const rounded = Object.entries(cells).map(([column, value]) => [column, Number(value.toFixed(2))] as const);
    return [race.name, { ...Object.fromEntries(rounded), [`at most ${target}`]: ours / peer <= target }] as const;
  });
  console.table(Object.fromEntries(rows));
}

function runRound(race: Race): { ours: number; peer: number } {
  const ours = timed(race.ours);
  const peer = timed(race.peer);
  if (ours.checksum !== peer.checksum) throw new Error(`${race.name}: ${ours.checksum} is not ${peer.checksum}`);
  return { ours: ours.nanoseconds, peer: peer.nanoseconds };
}
