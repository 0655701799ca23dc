import type ts from 'typescript';
import type { Settings } from '../settings.js';
import { cached } from './cached.js';
import type { Finding, Pass } from './finding.js';

type Service<T> = new (project: Project) => T;

/**
 * One `ts.Program` under one set of settings, and the only place where type-dependent results are cached. An editor
 * reuses a file's nodes after a dependency changed, so such a cache must not outlive its program.
 */
export class Project {
  static readonly #known = new WeakMap<ts.Program, Map<Settings, Project>>();

  readonly checker: ts.TypeChecker;
  readonly #services = new Map<Service<unknown>, unknown>();
  readonly #findings = new Map<Pass, Map<ts.SourceFile, readonly Finding[]>>();

  private constructor(
    readonly program: ts.Program,
    readonly settings: Settings,
  ) {
    this.checker = program.getTypeChecker();
  }

  static of(program: ts.Program, settings: Settings): Project {
    const bySettings = cached(Project.#known, program, () => new Map<Settings, Project>());
    return cached(bySettings, settings, () => new Project(program, settings));
  }

  /** This project's one instance of a service, made on first use. */
  use<T>(service: Service<T>): T {
    return (this.#services.get(service) ?? cached(this.#services, service, () => new service(this))) as T;
  }

  /** Runs a pass once a file, however many rules ask. */
  findings(pass: Pass, file: ts.SourceFile): readonly Finding[] {
    const byFile = cached(this.#findings, pass, () => new Map<ts.SourceFile, readonly Finding[]>());
    return cached(byFile, file, () => pass(this, file));
  }
}
