import path from 'node:path';
import ts from 'typescript';
import { cached } from '../../cached.js';
import type { Project } from '../../project.js';
import { LIBRARIES, STANDARD } from './libraries.js';

const INSTALLED = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//;
const CATALOGUED = new Set(LIBRARIES.flatMap(({ packages }) => packages));

function nameIn(manifest: string): string | undefined {
  try {
    const { name } = JSON.parse(ts.sys.readFile(manifest) ?? '{}') as { name?: unknown };
    return typeof name === 'string' ? name : undefined;
  } catch {
    return undefined;
  }
}

/** Tells which package a declaration file belongs to. */
export class Packages {
  readonly #program: ts.Program;
  readonly #byFile = new Map<ts.SourceFile, string | undefined>();
  readonly #byFolder = new Map<string, string | undefined>();

  constructor({ program }: Project) {
    this.#program = program;
  }

  /** Undefined for source: a lock whose source is in the program is understood from that source. */
  of(node: ts.Node): string | undefined {
    const file = node.getSourceFile();
    if (!file.isDeclarationFile) return undefined;
    return cached(this.#byFile, file, () => {
      if (this.#program.isSourceFileDefaultLibrary(file)) return STANDARD;
      const installedAs = INSTALLED.exec(file.fileName)?.[1];
      if (installedAs !== undefined && CATALOGUED.has(installedAs)) return installedAs;
      // The path does not name a package that is linked, has an alias, or lies inside another, as after a git install.
      const named = this.#owning(path.dirname(file.fileName));
      return named !== undefined && CATALOGUED.has(named) ? named : (installedAs ?? named);
    });
  }

  #owning(folder: string): string | undefined {
    return cached(this.#byFolder, folder, () => {
      if (path.basename(folder) === 'node_modules') return undefined;
      const parent = path.dirname(folder);
      return nameIn(path.join(folder, 'package.json')) ?? (parent === folder ? undefined : this.#owning(parent));
    });
  }
}
