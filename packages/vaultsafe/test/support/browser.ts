import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { chromium, type Page } from 'playwright-core';
import manifest from '../../package.json' with { type: 'json' };

const packageRoot = path.resolve(import.meta.dirname, '../..');

function findChromium() {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const names = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
  const candidates = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return process.env.CHROMIUM_PATH ?? candidates.find((file) => fs.existsSync(file));
}

const executablePath = findChromium();

/** For `test.skipIf(noChromium)`. Never true where CI has promised a browser, so that a missing one fails there. */
export const noChromium = executablePath === undefined && !process.env.VAULTSAFE_REQUIRE_CHROMIUM;
if (noChromium) console.warn('Skipping the browser tests: no Chromium on PATH or in CHROMIUM_PATH.');

function blankPage() {
  const imports = Object.entries(manifest.exports).flatMap(([entry, target]) =>
    typeof target === 'string' ? [] : [[`vaultsafe${entry.slice(1)}`, target.default.slice(1)] as const],
  );
  return `<!doctype html><script type="importmap">${JSON.stringify({ imports: Object.fromEntries(imports) })}</script>`;
}

function builtFile(pathname: string) {
  const file = path.join(packageRoot, pathname);
  return /^\/dist\/.*\.js$/.test(pathname) && fs.existsSync(file) ? fs.readFileSync(file) : undefined;
}

/**
 * Opens a blank, cross-origin isolated page in headless Chromium. The built package is served under /dist/, and the
 * page's import map knows `vaultsafe` and its subpaths (a worker has no import map, and imports from /dist/).
 * `scripts` are further modules by path, such as `{ '/worker.js': source }`.
 *
 * Give `page.evaluate` a string where it needs `import()`, which vitest rewrites inside functions.
 */
export async function openPage(scripts: Record<string, string> = {}): Promise<{ page: Page } & AsyncDisposable> {
  if (executablePath === undefined) throw new Error('No Chromium on PATH or in CHROMIUM_PATH');
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const server = http.createServer((request, response) => {
    const { pathname } = new URL(request.url ?? '/', 'http://127.0.0.1');
    const body = pathname === '/' ? blankPage() : (scripts[pathname] ?? builtFile(pathname));
    response.writeHead(body === undefined ? 404 : 200, {
      'content-type': pathname === '/' ? 'text/html' : 'text/javascript',
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    });
    response.end(body);
  });
  const close = async () => {
    await browser.close();
    server.close();
  };
  try {
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    return { page, [Symbol.asyncDispose]: close };
  } catch (error) {
    await close();
    throw error;
  }
}
