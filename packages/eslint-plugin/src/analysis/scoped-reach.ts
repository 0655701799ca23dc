import type ts from 'typescript';
import type { Project } from './project.js';
import { TagReach } from './tag-reach.js';

/** Lets a pass skip the files that can hold no guard or loan. */
export class ScopedReach {
  readonly #tags: TagReach;
  readonly #isConfigured: boolean;

  constructor(project: Project) {
    this.#tags = project.use(TagReach);
    this.#isConfigured = project.settings.scopedTypes.length > 0;
  }

  /** Whether a file can see any `@scoped` type: its own, through any chain of imports, or as a global. */
  reaches(file: ts.SourceFile): boolean {
    return this.#isConfigured || this.#tags.reaches(file, 'scoped');
  }
}
