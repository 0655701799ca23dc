// What `vaultsafe-cli`, which pins this package's version, needs from the analysis. It is no public API.
export { Project } from './analysis/project.js';
export { readSettings } from './settings.js';
// The rules test nodes and flags against this copy's enums, so programs must be built with it too.
export { default as ts } from 'typescript';
export { explainSafety, type Explanation } from './analysis/safety/explanation.js';
export { lockGraphOf } from './analysis/locks/order/graph.js';
export type { LockGraph, LockGraphEdge, LockGraphLock, SourcePlace } from './analysis/locks/order/graph.js';
