import { shown } from '../../paths.js';

/** GitHub matches findings to files from the root of the checkout, whichever folder a step runs in. */
export function repositoryPath(file: string): string {
  return shown(file, process.env.GITHUB_WORKSPACE);
}
