import path from 'node:path';

/** A path as reports show it: relative, with forward slashes. */
export function shown(file: string, base = process.cwd()): string {
  return path.relative(base, file).replaceAll(path.sep, '/') || '.';
}

/** Whether `file` is `folder` or lies below it. */
export function isWithin(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith(`..${path.sep}`) && !path.isAbsolute(relative);
}

/** A folder and all above it, nearest first. */
export function ancestorsOf(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestorsOf(parent)];
}
