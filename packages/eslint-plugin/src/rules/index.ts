import type { Rule } from '../rule-for.js';

export const rules: readonly Rule[] = [];
