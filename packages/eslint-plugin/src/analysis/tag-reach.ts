import ts from 'typescript';
import { cached } from './cached.js';
import type { Project } from './project.js';
import type { TagName } from './tags.js';

/** What the compiler records on every file while it builds a program, and leaves out of its declarations. */
interface LinkedFile {
  readonly imports?: readonly ts.StringLiteralLike[];
  readonly moduleAugmentations?: readonly ts.Node[];
  readonly commonJsModuleIndicator?: unknown;
}

const TAG =
  /@(?:vaultSafeTypeParam|vaultSafe|notProtectable|byValue|scoped|noUnsafeCapture|borrows|mutates|consumes|lends|guardedBy|requiresLock)(?![\w/-])/g;

/** Purely textual, so it holds for as long as the file's nodes do. */
const tagsByFile = new WeakMap<ts.SourceFile, ReadonlySet<string>>();

/** The names of our tags that occur in a file's text. */
export function tagsMentionedIn(file: ts.SourceFile): ReadonlySet<string> {
  return cached(tagsByFile, file, () => new Set(file.text.match(TAG)?.map((tag) => tag.slice(1))));
}

function affectsGlobals(file: ts.SourceFile): boolean {
  const { moduleAugmentations, commonJsModuleIndicator } = file as LinkedFile;
  return Boolean(moduleAugmentations?.length) || !(ts.isExternalModule(file) || commonJsModuleIndicator);
}

/** Tells, without asking for a type, which files can see a declaration that carries a tag. It errs towards yes. */
export class TagReach {
  readonly #project: Project;
  readonly #files: readonly ts.SourceFile[];
  readonly #reach = new Map<TagName, ReadonlySet<ts.SourceFile> | 'everywhere'>();
  #importers: Map<ts.SourceFile, ts.SourceFile[]> | undefined;

  constructor(project: Project) {
    this.#project = project;
    this.#files = project.program.getSourceFiles().filter((file) => !project.program.isSourceFileDefaultLibrary(file));
  }

  reaches(file: ts.SourceFile, tag: TagName): boolean {
    const reach = cached(this.#reach, tag, () => this.#spread(tag));
    return reach === 'everywhere' || reach.has(file);
  }

  /** The files of the program whose own text has the tag. */
  filesWith(tag: TagName): ts.SourceFile[] {
    return this.#files.filter((file) => tagsMentionedIn(file).has(tag));
  }

  #spread(tag: TagName): ReadonlySet<ts.SourceFile> | 'everywhere' {
    const reached = new Set(this.filesWith(tag));
    for (const file of reached) {
      if (affectsGlobals(file)) return 'everywhere';
      this.#importers ??= this.#findImporters();
      for (const importer of this.#importers.get(file) ?? []) reached.add(importer);
    }
    return reached;
  }

  #findImporters(): Map<ts.SourceFile, ts.SourceFile[]> {
    const importers = new Map<ts.SourceFile, ts.SourceFile[]>();
    for (const file of this.#files) {
      for (const specifier of (file as LinkedFile).imports ?? []) {
        for (const declaration of this.#project.checker.getSymbolAtLocation(specifier)?.declarations ?? []) {
          cached(importers, declaration.getSourceFile(), () => []).push(file);
        }
      }
    }
    return importers;
  }
}
