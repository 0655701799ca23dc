/** What one file lacks. */
export interface Change {
  readonly file: string;
  /** Why, a sentence for each thing that changes. */
  readonly reasons: readonly string[];
  /** Undefined for a new file. */
  readonly before: string | undefined;
  readonly after: string;
}

/** What the user has to do, as it cannot be done safely for them. */
export type Advice = string;

/** The line ending that a text uses. */
export function newlineOf(text: string): string {
  return text.includes('\r\n') ? '\r\n' : '\n';
}
