/** A value as an error message shows it: short, and without running any of its code. */
export function show(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
    case 'bigint':
      return `${String(value)}n`;
    case 'function':
      return 'a function';
    case 'object':
      return value === null ? 'null' : Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

/** The error for a value that is not what `name` takes: a RangeError if only its size is wrong, else a TypeError. */
export function refusal(name: string, expected: string, value: unknown, type?: string): Error {
  const Refusal = typeof value === type ? RangeError : TypeError;
  return new Refusal(`${name} must be ${expected}, not ${show(value)}`);
}

/** Gives the value back if it is an integer from `min` to `max`. */
export function checkInteger(name: string, value: number, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  throw refusal(name, `an integer ${range}`, value, 'number');
}

/** Gives the value back if it is a string. */
export function checkString(name: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw refusal(name, 'a string', value);
}

/** Gives options back if they are an object or left out: a bare `'big'` or `4096` would otherwise be ignored. */
export function checkOptions<Options extends object | undefined>(options: Options): Options {
  const given: unknown = options;
  if (given === undefined || (typeof given === 'object' && given !== null)) return options;
  throw refusal('options', 'an object', given);
}

/** Gives the alignment back if it is a power of two. */
export function checkAlignment(alignment: number): number {
  if (Number.isInteger(alignment) && alignment >= 1 && alignment <= 2 ** 30 && (alignment & (alignment - 1)) === 0) {
    return alignment;
  }
  throw refusal('alignment', 'a power of two', alignment, 'number');
}

/** The error for an index outside a collection. */
export function badIndex(index: number, length: number): RangeError {
  return new RangeError(`index ${show(index)} is out of range: the length is ${length}`);
}
