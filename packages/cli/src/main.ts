import { dispatch } from './dispatch.js';
import { clearProgress, printable } from './terminal.js';
import { UsageError } from './usage-error.js';

// A reader such as `head` may leave before the report ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  process.exitCode = await dispatch(process.argv.slice(2));
} catch (error) {
  clearProgress();
  console.error('vaultsafe:', error instanceof UsageError ? printable(error.message) : error);
  process.exitCode = 2;
}
