import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { shown } from './paths.js';
import { UsageError } from './usage-error.js';

const BOM = '\uFEFF';

/** Encodes `text` as `original` is, telling encodings apart as TypeScript does. Undefined for a legacy code page. */
function encodeLike(original: Buffer, text: string): Buffer | undefined {
  const mark = original.toString('hex', 0, 3);
  if (mark.startsWith('fffe')) return Buffer.from(BOM + text, 'utf16le');
  if (mark.startsWith('feff')) return Buffer.from(BOM + text, 'utf16le').swap16();
  if (!isUtf8(original)) return undefined;
  return Buffer.from(mark === 'efbbbf' ? BOM + text : text);
}

/**
 * Replaces a file's text, given without a byte-order mark, in one step. The mark, encoding, permissions and links to the
 * file are kept. Throws a UsageError, and leaves the file as it was, if that cannot be done.
 */
export function rewriteFile(file: string, text: string): void {
  const target = fs.realpathSync(file);
  const bytes = encodeLike(fs.readFileSync(target), text);
  if (!bytes) throw new UsageError(`${shown(file)} was not changed, as it is not valid UTF-8. Save it as UTF-8.`);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    fs.accessSync(target, fs.constants.W_OK);
    fs.writeFileSync(draft, bytes);
    fs.chmodSync(draft, fs.statSync(target).mode);
    fs.renameSync(draft, target);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw new UsageError(`${shown(file)} was not changed: ${(error as Error).message}`);
  }
}
