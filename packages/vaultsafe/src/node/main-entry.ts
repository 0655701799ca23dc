// `vaultsafe` as Node loads it: the same locks, and VAULTSAFE_DEBUG works with no change to the program.
import './debug-variable.js';

export * from '../locks/index.js';
