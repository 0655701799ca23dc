import { cpus } from 'node:os';
import { fieldRaces } from './fields.js';
import { useOtherLayouts } from './other-layouts.js';
import { report } from './race.js';
import { spanRaces } from './spans.js';

console.log(`Node ${process.version} on ${cpus()[0]?.model ?? 'an unknown processor'}. Nanoseconds for one access.`);
useOtherLayouts();
report('typed array', 1.2, fieldRaces);
report('Buffer', 1, spanRaces);
