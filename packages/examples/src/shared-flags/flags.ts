import { enumeration, stamp, struct, text, u64, type ViewOf } from 'vaultsafe/memory';
import { PortableStamp } from 'vaultsafe/time';

/** In the only order in which they may follow each other. */
export const PHASES = ['none', 'frobnicating', 'prognosticating', 'procrastinating', 'dithering', 'done'] as const;

export type Phase = (typeof PHASES)[number];

export const Flags = struct({ id: text(36), count: u64, updated: stamp(PortableStamp), phase: enumeration(PHASES) });

export type FlagsView = ViewOf<typeof Flags>;

/** Undefined after the last. */
export function phaseAfter(phase: Phase): Phase | undefined {
  return PHASES[PHASES.indexOf(phase) + 1];
}

/** The count that must be passed before a phase begins. */
export function thresholdOf(phase: Phase): bigint {
  return BigInt(PHASES.indexOf(phase)) * 2500n;
}

/** Moves on to the next phase, and throws for any other. */
export function enter(flags: FlagsView, phase: Phase): void {
  if (phase !== phaseAfter(flags.phase)) throw new RangeError(`The phase cannot go from ${flags.phase} to ${phase}`);
  flags.phase = phase;
  flags.updated = PortableStamp.now();
}
