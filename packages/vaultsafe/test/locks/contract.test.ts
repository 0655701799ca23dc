import { describe, test } from 'vitest';
import { contract } from '../contract/index.js';
import { subjects } from './subjects.js';

describe.each(Object.entries(subjects))('%s', (_name, subject) => {
  for (const { name, run } of contract(subject)) test(name, run);
});
