import { refusal, show } from '../arguments.js';
import { encode } from './codec.js';
import { checkLayout, CODEC, CODEC_WITHIN, Layout } from './layout.js';
import { i32, scalarCodec, u8 } from './scalars.js';

type Member = string | number;

/**
 * One of some names, stored as its position in the list, so that zeroed memory reads as the first.
 * `storage` is u8 if that holds them all, else i32.
 * @borrows members
 */
export function enumeration<const Name extends string>(
  members: readonly Name[],
  storage?: Layout<number>,
): Layout<Name>;
/**
 * A member of a TypeScript `enum`. A numeric one is stored as its number, and one with strings as its position.
 * `storage` is u8 if that holds them all, else i32.
 * @borrows members
 */
export function enumeration<const E extends Readonly<Record<string, Member>>>(
  members: E,
  storage?: Layout<number>,
): Layout<E[keyof E]>;
export function enumeration(members: object, storage?: Layout<number>): Layout<Member> {
  const codes = codesOf(members);
  const byCode = new Map([...codes].map(([member, code]) => [code, member]));
  const base = checkLayout(
    'storage',
    storage ?? ([...byCode.keys()].every((code) => (code & 0xff) === code) ? u8 : i32),
  );
  for (const [member, code] of codes) encode(base[CODEC], code, `The code of ${show(member)}`);
  const choices = `one of ${[...codes.keys()].map(show).join(', ')}`;

  return new Layout(base.alignment, (little) => {
    const { signature, size, load, store } = base[CODEC_WITHIN](little);
    return scalarCodec<Member>(
      `enum(${signature},${JSON.stringify([...codes])})`,
      size,
      (data, offset) => {
        const member = byCode.get(load(data, offset));
        if (member !== undefined) return member;
        throw new RangeError(`The memory holds ${load(data, offset)}, which is not the code of ${choices}`);
      },
      (data, offset, member, name) => {
        const code = codes.get(member);
        if (code === undefined) throw new RangeError(`${name} must be ${choices}, not ${show(member)}`);
        store(data, offset, code as never, name);
      },
    );
  });
}

function codesOf(members: unknown): Map<Member, number> {
  if (typeof members !== 'object' || members === null) throw refusal('members', 'a list of names or an enum', members);
  const table = members as Record<string, unknown>;
  // A numeric enum also maps each number back to its name.
  const values = Object.entries(table)
    .filter(([key, value]) => !(typeof value === 'string' && table[value] === Number(key)))
    .map(([, value]) => value);
  const numeric = values.every((value) => typeof value === 'number');
  const codes = new Map<Member, number>();
  for (const [position, value] of values.entries()) {
    if (typeof value !== 'string' && typeof value !== 'number')
      throw refusal('A member', 'a string or a number', value);
    if (Array.isArray(members) && codes.has(value)) throw new RangeError(`members has ${show(value)} twice`);
    codes.set(value, numeric ? Number(value) : position);
  }
  if (codes.size === 0) throw new RangeError('members must not be empty');
  return codes;
}
