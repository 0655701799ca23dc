import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** Bytes that importing these names adds to a minified, gzipped browser bundle. */
export async function bundleSize(names: string): Promise<number> {
  const { outputFiles } = await build({
    stdin: { contents: `export ${names} from 'vaultsafe';`, resolveDir: import.meta.dirname },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return gzipSync(outputFiles.map((file) => file.text).join(''), { level: 9 }).length;
}
