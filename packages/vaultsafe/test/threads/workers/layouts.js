import { struct, u32 } from 'vaultsafe/memory';

export const Pair = struct({ a: u32, b: u32 });
