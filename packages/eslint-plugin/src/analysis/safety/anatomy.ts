import type ts from 'typescript';

/** Something that a value of a type holds. */
export interface Part {
  /** How it is reached, as it reads in a path: `.notes`, `[]`, `<value>`. Empty for a member of a union. */
  readonly step: string;
  readonly type: ts.Type;
  /** The member's declaration, when it has one. */
  readonly node?: ts.Declaration | undefined;
  /** What is wrong with the member itself, whatever its type. It completes "`path` …". */
  readonly fault?: string | undefined;
}

/** What one type is, one level deep. It is vault-safe when it has no fault and all its parts are vault-safe. */
export interface Anatomy {
  /** Completes "`path` …". */
  readonly note: string;
  readonly faulty: boolean;
  readonly parts: readonly Part[];
  /** Set for a type with a `@vaultSafe` tag, its own or a base class's. Its faults are reported where they are written. */
  readonly claimed?: boolean;
}

export function sound(note: string, parts: readonly Part[] = []): Anatomy {
  return { note, faulty: false, parts };
}

export function faulty(note: string): Anatomy {
  return { note, faulty: true, parts: [] };
}
