import type * as Devalue from 'devalue';
import { errorText } from './error-code.js';
import { MissingDriverError } from './errors.js';
import type { Codec } from './types.js';

/** devalue recurses. Without a limit, one process could store a chain that another has too little stack to load. */
const MAX_DEPTH = 1000;

// devalue alone would bring a Buffer back as a Uint8Array. The array keeps an empty one from counting as "not mine".
const reducers = { Buffer: (value: unknown) => Buffer.isBuffer(value) && [value.toString('base64')] };
const revivers = { Buffer: ([base64]: [string]) => Buffer.from(base64, 'base64') };

let codec: Codec<unknown> | undefined;

/** The default codec. devalue is an optional dependency, so it is loaded when first needed. */
export async function loadDevalue(): Promise<Codec<unknown>> {
  try {
    return (codec ??= codecOf(await import('devalue')));
  } catch (cause) {
    throw new MissingDriverError(
      `StoredVault needs devalue unless it is given a codec: run \`npm install devalue@6\`. (${errorText(cause)})`,
      { cause },
    );
  }
}

function codecOf(devalue: typeof Devalue): Codec<unknown> {
  return {
    parse: (text): unknown => devalue.parse(text, revivers),
    stringify(value) {
      try {
        return devalue.stringify(value, reducers, { operations: checkedWalk() });
      } catch (error) {
        throw error instanceof devalue.DevalueError ? explain(error) : error;
      }
    },
  };
}

/** Hooks into devalue's walk that refuse what it would store but not bring back. */
function checkedWalk(): Partial<Devalue.StringifyOperations> {
  const ancestors: unknown[] = [];
  const backTo = (parent: unknown): void => {
    ancestors.length = ancestors.lastIndexOf(parent) + 1;
  };
  function* childrenOf<T>(parent: Iterable<T>): Generator<T> {
    for (const child of parent) {
      backTo(parent);
      yield child;
    }
  }
  return {
    tagOf(value: object) {
      if (ancestors.push(value) > MAX_DEPTH) throw new Error(`it is nested more than ${MAX_DEPTH} levels deep`);
      const tag = Object.prototype.toString.call(value).slice(8, -1);
      // A subclass of Map or Array would come back as its base class. As an "Object" it is refused, with its path.
      return tag === 'Object' || className(value) === tag.replace('Temporal.', '') ? tag : 'Object';
    },
    get(parent: Record<string | number, unknown>, key) {
      backTo(parent);
      return parent[key];
    },
    valuesOf: childrenOf,
    entriesOf: childrenOf,
  };
}

function className(value: unknown): string | undefined {
  return (Object.getPrototypeOf(value) as { constructor?: { name: string } } | null)?.constructor?.name;
}

function explain(error: Devalue.DevalueError): Error {
  const culprit: unknown = error.value;
  const name = className(culprit);
  const what =
    typeof culprit !== 'object'
      ? `is a ${typeof culprit}`
      : name === undefined || name === 'Object'
        ? `is refused (${error.message})`
        : `is an instance of ${name}`;
  return new Error(`value${error.path} ${what}. Store plain data, or give the vault a codec`);
}
