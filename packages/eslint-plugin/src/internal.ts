// What `vaultsafe-cli`, which pins this package's version, needs from the analysis. It is no public API.
export { Project } from './analysis/project.js';
export { readSettings } from './settings.js';
