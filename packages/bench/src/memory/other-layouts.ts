import { array, f32, f64, i16, i32, struct, u32, u8 } from 'vaultsafe/memory';

/**
 * Uses ten more layouts in every way that the races use theirs. All layouts share the source of their accessors, so
 * this leaves the engine's feedback there as mixed as in a large program.
 */
export function useOtherLayouts(): void {
  for (let nth = 0; nth < 10; nth++) {
    const numbers = { u8, i16, u32, i32, f32, f64 };
    const Numbers = struct(numbers, { packed: nth === 8, byteOrder: nth === 9 ? 'big' : 'little' });
    const Other = struct({ inner: Numbers, records: array(Numbers, 4), words: array(u32.withByteOrder('little'), 4) });
    for (const other of [Other.view(new ArrayBuffer(Other.size)), Other.view(new SharedArrayBuffer(Other.size))]) {
      const alone = Numbers.view(new SharedArrayBuffer(Numbers.size));
      for (let i = 0; i < 2000; i++) {
        other.words.set(i & 3, other.words.get(0) + 1);
        for (const view of [alone, other.inner, other.records.get(i & 3)]) {
          for (const name of Object.keys(numbers) as (keyof typeof numbers)[]) view[name] = (view[name] + 1) & 127;
        }
      }
    }
  }
}
