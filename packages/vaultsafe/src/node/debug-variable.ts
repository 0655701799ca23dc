import process from 'node:process';
import { enableDiagnostics } from './diagnostics.js';

const variable = 'VAULTSAFE_DEBUG';

// Without its permission Deno would throw or prompt, for a variable that most programs never set.
const { Deno } = globalThis as { Deno?: { permissions: { querySync(descriptor: object): { state: string } } } };
const readable = Deno === undefined || Deno.permissions.querySync({ name: 'env', variable }).state === 'granted';

if (readable && ['1', 'true'].includes(process.env[variable] ?? '')) enableDiagnostics();
