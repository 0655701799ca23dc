import ts from 'typescript';
import { cached } from '../../cached.js';
import { excerptOf, spanOf, type Finding, type Pass } from '../../finding.js';
import type { Project } from '../../project.js';
import { walk } from '../../syntax.js';
import { VAULTSAFE } from '../catalog/libraries.js';
import { isVaultsafe, Operations, type Operation } from '../catalog/operations.js';
import { Packages } from '../catalog/packages.js';
import { Constants, UNKNOWN } from '../identity/constants.js';
import { Kinds } from '../identity/kinds.js';
import { Paths } from '../identity/paths.js';
import { Survey } from '../survey.js';

const rule = 'no-untimed-lock';

/** For the expression that made a lock: whether every wait for it sets its own timeout or signal. */
class BoundedUses {
  readonly #bounded = new Map<ts.Node, boolean>();

  constructor(project: Project) {
    const constants = project.use(Constants);
    for (const operation of project.use(Survey).facts.flatMap(([, facts]) => facts.operations)) {
      const sets = (name: string): boolean => constants.optionOf(operation.options, name) !== undefined;
      // `lockForever` ignores the default, and is reported where it stands.
      const isBounded = !operation.waits || operation.method === 'lockForever' || sets('signal') || sets('timeout');
      for (const path of project.use(Paths).locksOf(operation)) {
        const creation = project.use(Kinds).creationOf(path);
        if (creation) this.#bounded.set(creation, cached(this.#bounded, creation, () => true) && isBounded);
      }
    }
  }

  covers(creation: ts.Node): boolean {
    return this.#bounded.get(creation) ?? false;
  }
}

function untimedCall(constants: Constants, { call, method, options, subject, library }: Operation): Finding[] {
  if (!isVaultsafe(library)) return [];
  const signal = constants.optionOf(options, 'signal');
  const isForever = method === 'lockForever';
  if (signal === UNKNOWN || (!isForever && constants.optionOf(options, 'timeout') !== Infinity)) return [];
  const data = { lock: excerptOf(subject), method };
  if (!isForever) return [{ rule, span: spanOf(call), messageId: 'infinite', data }];
  const name = ts.isPropertyAccessExpression(call.expression) && spanOf(call.expression.name);
  const suggestions = name ? [{ messageId: 'useLock', edits: [{ ...name, text: 'lock' }] }] : [];
  return [{ rule, span: spanOf(call), messageId: 'forever', data, suggestions }];
}

/** Locks that are made with `timeout: Infinity` as their default. */
function untimedDefaults(project: Project, file: ts.SourceFile): Finding[] {
  const findings: Finding[] = [];
  const constants = project.use(Constants);
  const operations = project.use(Operations);
  if (!operations.names.has('lockForever') || !/Infinity|INFINITY|\btimeout\b/.test(file.text)) return findings;
  walk(file, (node) => {
    const isFactory = ts.isCallExpression(node) && /(?:\.create|\.attach|^super)$/.test(node.expression.getText());
    const options = ts.isNewExpression(node) || isFactory ? node.arguments?.at(-1) : undefined;
    if (!options || constants.optionOf(options, 'timeout') !== Infinity) return;
    const signature = project.checker.getResolvedSignature(node as ts.NewExpression);
    const declaration = signature?.declaration;
    const takesOptions =
      signature?.parameters[(node as ts.NewExpression).arguments?.indexOf(options) ?? 0]?.name === 'options';
    if (!declaration || !takesOptions || project.use(Packages).of(declaration) !== VAULTSAFE) return;
    if (!project.use(BoundedUses).covers(node)) findings.push({ rule, span: spanOf(options), messageId: 'byDefault' });
  });
  return findings;
}

/** Finds the waits for vaultsafe's locks that nothing can end. */
export const untimedWaits: Pass = (project, file) => {
  const operations = Survey.in(project, file).flatMap(([, facts]) => facts.operations);
  return [
    ...operations.flatMap((each) => untimedCall(project.use(Constants), each)),
    ...untimedDefaults(project, file),
  ];
};
