import { struct, u32 } from 'vaultsafe/memory';
import { SharedReadWriteVault, SharedSemaphore, SharedVault } from 'vaultsafe/threads';
import { describe, test } from 'vitest';
import { contract, type Capability, type Subject } from '../contract/index.js';

const Counter = struct({ count: u32 });
const ofLocks: Capability[] = ['sync', 'fifo', 'maxWaiters'];
const ofVaults: Capability[] = [...ofLocks, 'status', 'data', 'waitUntil'];

const subjects: Record<string, Subject> = {
  SharedVault: { capabilities: ofVaults, create: (options) => SharedVault.create(Counter, options) },
  SharedReadWriteVault: {
    capabilities: [...ofVaults, 'read', 'maxReaders', 'upgradable'],
    create: (options) => SharedReadWriteVault.create(Counter, options),
  },
  SharedSemaphore: { capabilities: [...ofLocks, 'status'], create: (options) => SharedSemaphore.create(1, options) },
  'SharedSemaphore.permits': {
    capabilities: ofLocks,
    create: (options) => SharedSemaphore.create(5, options).permits(3),
  },
};

describe.each(Object.entries(subjects))('%s', (_name, subject) => {
  for (const { name, run } of contract(subject)) test(name, run);
});
