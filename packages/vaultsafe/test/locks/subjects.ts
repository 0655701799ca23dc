import { BasicVault, KeyedMutex, Mutex, ReadWriteVault, Semaphore, Vault } from 'vaultsafe';
import { allCapabilities, type Capability, type Subject } from '../contract/index.js';

const ofLocks: Capability[] = ['sync', 'fifo', 'maxWaiters'];
const ofVaults: Capability[] = [...ofLocks, 'status', 'data', 'waitUntil', 'disposal'];

/** Every lock of the `vaultsafe` entry point. */
export const subjects: Record<string, Subject> = {
  Vault: { capabilities: ofVaults, create: (options) => new Vault({ count: 0 }, options) },
  BasicVault: { capabilities: ofVaults, create: (options) => new BasicVault({ count: 0 }, options) },
  ReadWriteVault: { capabilities: allCapabilities, create: (options) => new ReadWriteVault({ count: 0 }, options) },
  Mutex: { capabilities: [...ofLocks, 'status'], create: (options) => new Mutex(options) },
  Semaphore: { capabilities: [...ofLocks, 'status'], create: (options) => new Semaphore(1, options) },
  'Semaphore.permits': { capabilities: ofLocks, create: (options) => new Semaphore(5, options).permits(3) },
  KeyedMutex: { capabilities: ofLocks, create: (options) => new KeyedMutex(options).for('key') },
};
