import { findProgram } from '../../../../bench/dist/stores/servers.js';

export { freePort, LOOPBACK, type Server, startPostgres, startRedis } from '../../../../bench/dist/stores/servers.js';

/** Whether the tests that need this program must be skipped. Where CI insists on them, it throws instead. */
export function lacks(program: string) {
  if (findProgram(program) !== undefined) return false;
  if (process.env.VAULTSAFE_REQUIRE_SERVERS) throw new Error(`${program} is not installed`);
  process.stderr.write(`Skipping the store tests that need ${program}: it is not installed.\n`);
  return true;
}
