#!/usr/bin/env node
// Package managers link a command at install time, which in a checkout is before dist/ exists.
import module from 'node:module';

// Compiling TypeScript and ESLint is much of a short run. Node 22 and later can keep the result.
module.enableCompileCache?.();
await import('../dist/main.js');
