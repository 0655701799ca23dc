import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

const examples = new URL('../../', import.meta.url);
const sources = new URL('../src/laundry/web/', examples);
const library = new URL('dist/', pathToFileURL(createRequire(import.meta.url).resolve('vaultsafe/package.json')));

/** Without these a page has no SharedArrayBuffer. */
const ISOLATION = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };
const POLICY = "default-src 'self'; img-src data:";
const MODULE = /^\/(?<root>laundry|vaultsafe)\/(?<file>(?:[\w-]+\/)*[\w-]+\.js)$/;

async function contentOf(path: string): Promise<[type: string, body: string]> {
  if (path === '/') return ['text/html', await readFile(new URL('index.html', sources), 'utf8')];
  if (path === '/style.css') return ['text/css', await readFile(new URL('style.css', sources), 'utf8')];
  const { root, file } = MODULE.exec(path)?.groups ?? {};
  if (file === undefined) throw new Error(`No such page: ${path}`);
  const source = await readFile(new URL(file, root === 'laundry' ? new URL('laundry/', examples) : library), 'utf8');
  // A worker has no import map. In a real project a bundler does this.
  return ['text/javascript', source.replaceAll(/from 'vaultsafe\/(\w+)'/g, "from '/vaultsafe/$1/index.js'")];
}

/** Serves the Laundry page to this machine only. Port 0 picks a free one. */
export async function serveLaundry(port: number): Promise<Server> {
  const server = createServer(({ url = '/' }, response) => {
    contentOf(url.replace(/\?.*/, '')).then(
      ([type, body]) => {
        const headers = { ...ISOLATION, 'content-security-policy': POLICY, 'content-type': `${type}; charset=utf-8` };
        response.writeHead(200, headers).end(body);
      },
      () => response.writeHead(404).end('Not found'),
    );
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}
