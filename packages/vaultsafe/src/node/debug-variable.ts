import process from 'node:process';
import { enableDiagnostics } from './diagnostics.js';

if (['1', 'true'].includes(process.env.VAULTSAFE_DEBUG ?? '')) enableDiagnostics();
