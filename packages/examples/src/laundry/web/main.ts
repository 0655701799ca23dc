// `npm run laundry [-- port]`
import type { AddressInfo } from 'node:net';
import { serveLaundry } from './server.js';

const [port = '0'] = process.argv.slice(2);
try {
  const server = await serveLaundry(Number(port));
  console.log(`Laundry is at http://127.0.0.1:${(server.address() as AddressInfo).port}/ (Ctrl+C stops it)`);
} catch (error) {
  console.error(`Cannot serve on port ${port}: ${(error as Error).message}`);
  process.exitCode = 1;
}
