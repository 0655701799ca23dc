import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ts as userTs } from 'eslint-plugin-vaultsafe/internal';
import { Project, ts, type ResolutionHost } from 'ts-morph';
import { shown } from '../paths.js';
import { targetsOf, type Target } from '../project/targets.js';
import type { Tsconfig } from '../project/tsconfig.js';
import { UsageError } from '../usage-error.js';

const NOT_SOURCE = ['**/node_modules', '**/dist', '**/build', '**/coverage', '**/*.d.ts'];

/** A config's files, and the TypeScript files beside them that it leaves out: tests use locks too. */
function filesOf(config: Tsconfig): string[] {
  const excluded = [...NOT_SOURCE, ...(config.options.outDir ? [config.options.outDir] : [])];
  const beside = ts.sys.readDirectory(path.dirname(config.path), ['.ts', '.tsx', '.mts', '.cts'], excluded);
  return [...config.fileNames, ...beside].filter((file) => !file.endsWith('.json'));
}

/** Rewrites find lines by their line feeds, so such a file has those while it is in memory. */
function endsLinesInCr(text: string): boolean {
  return text.includes('\r') && !text.includes('\n');
}

function optionsOf({ options }: Tsconfig): ts.CompilerOptions {
  // ts-morph brings its own compiler, whose defaults may be stricter than those of the project's.
  const defaults = { types: ['*'], strict: Number.parseInt(userTs.version) >= 6 };
  // Without interop `import * as Lock` can be constructed, and no code that compiles with it stops compiling.
  const imports = { esModuleInterop: false, allowSyntheticDefaultImports: true };
  const checksOnly = { noEmit: true, composite: false, incremental: false, skipLibCheck: true };
  return { ...defaults, ...imports, ...(options as object), ...checksOnly };
}

/**
 * All the projects under the given paths as one program, since a lock may be shared between them. Each file's imports
 * resolve under its own config. Changes stay in memory.
 */
export class Workspace {
  /** False once an import of the runtime has failed to resolve. */
  hasRuntime = true;
  readonly #targets: readonly Target[];
  readonly #project: Project;
  readonly #options = new Map<string, ts.CompilerOptions>();
  readonly #sourceOfOutput = new Map<string, string>();
  readonly #originals = new Map<string, string>();

  constructor(paths: readonly string[]) {
    this.#targets = targetsOf(paths);
    const configs = [...new Set(this.#targets.flatMap((target) => target.configs))];
    // The nearest config comes last, and so has the last word on a file.
    configs.sort((a, b) => a.path.length - b.path.length).forEach(this.#register, this);
    const largest = configs.reduce((a, b) => (b.fileNames.length > a.fileNames.length ? b : a));
    const missed = this.#targets.find((target) => ![...this.#options.keys()].some((file) => target.covers(file)));
    if (missed) throw new UsageError(`No source file matches ${shown(missed.path)}.`);

    const compilerOptions = optionsOf(largest);
    if (configs.some(({ options }) => options.allowJs)) compilerOptions.allowJs = true;
    this.#project = new Project({ compilerOptions, resolutionHost: () => this.#resolutionHost(compilerOptions) });
    for (const file of this.#options.keys()) {
      const text = ts.sys.readFile(file) ?? '';
      this.#originals.set(file, text);
      this.#project.createSourceFile(file, endsLinesInCr(text) ? text.replaceAll('\r', '\n') : text, {
        overwrite: true,
      });
    }
  }

  get program(): ts.Program {
    return this.#project.getProgram().compilerObject;
  }

  /** The projects' own source files, as they are now. */
  get files(): ts.SourceFile[] {
    const { program } = this;
    return [...this.#originals.keys()].sort().flatMap((file) => program.getSourceFile(file) ?? []);
  }

  /** The files whose text is no longer what is on disk. */
  get changes(): { file: string; before: string; after: string }[] {
    return this.files
      .map(({ fileName, text }) => {
        const before = this.#originals.get(fileName) ?? text;
        return { file: fileName, before, after: endsLinesInCr(before) ? text.replaceAll('\n', '\r') : text };
      })
      .filter(({ before, after }) => before !== after);
  }

  /** Whether the user asked for this file to be migrated. */
  covers(file: ts.SourceFile): boolean {
    return this.#originals.has(file.fileName) && this.#targets.some((target) => target.covers(file.fileName));
  }

  /** The language version that a file is compiled to. */
  targetOf(file: string): ts.ScriptTarget | undefined {
    return this.#options.get(file)?.target;
  }

  setText(file: string, text: string): void {
    if (this.#project.getSourceFile(file)?.getFullText() === text) return;
    this.#project.createSourceFile(file, text, { overwrite: true });
  }

  #register(config: Tsconfig): void {
    const options = optionsOf(config);
    for (const file of filesOf(config)) this.#options.set(file, options);
    if (!config.options.composite) return;
    for (const file of config.fileNames.filter((each) => !each.endsWith('.d.ts'))) {
      for (const output of userTs.getOutputFileNames(config, file, false)) this.#sourceOfOutput.set(output, file);
    }
  }

  /** Leads an import of a referenced project's output, built or not, to its source. */
  #resolutionHost(fallback: ts.CompilerOptions): ResolutionHost {
    const realpath = (file: string): string => {
      if (fs.existsSync(file)) return fs.realpathSync(file).replaceAll(path.sep, '/');
      return path.dirname(file) === file ? file : `${realpath(path.dirname(file))}/${path.basename(file)}`;
    };
    const host: ts.ModuleResolutionHost =
      this.#sourceOfOutput.size === 0
        ? ts.sys
        : {
            readFile: (file) => ts.sys.readFile(file),
            realpath,
            fileExists: (file) => ts.sys.fileExists(file) || this.#sourceOfOutput.has(realpath(file)),
          };
    const caches = new Map<ts.CompilerOptions, ts.ModuleResolutionCache>();
    const resolve = (name: string, from: string, options: ts.CompilerOptions): ts.ResolvedModuleFull | undefined => {
      const cache = caches.get(options) ?? ts.createModuleResolutionCache(process.cwd(), (file) => file, options);
      caches.set(options, cache);
      const { CommonJS, ESNext } = ts.ModuleKind;
      for (const mode of [ESNext, CommonJS] as const) {
        const { resolvedModule } = ts.resolveModuleName(name, from, options, host, cache, undefined, mode);
        if (resolvedModule) return resolvedModule;
      }
      return undefined;
    };
    return {
      resolveModuleNames: (names, from) =>
        names.map((name) => {
          const options = this.#options.get(from) ?? fallback;
          let found = resolve(name, from, options);
          if (name === 'vaultsafe') {
            // The runtime is often installed only after the diff has been read.
            found ??= resolve(name, fileURLToPath(import.meta.url), options);
            this.hasRuntime &&= found !== undefined;
          }
          const source = found && this.#sourceOfOutput.get(found.resolvedFileName);
          return source
            ? { resolvedFileName: source, extension: path.extname(source), isExternalLibraryImport: false }
            : found;
        }),
    };
  }
}
