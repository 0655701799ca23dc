// What the locks should do, said as plainly as possible: arrays, linear searches, and the rules of each mode spelled out.

export type Kind = 'write' | 'read' | 'upgradable' | 'upgrade' | 'permits' | 'dispose';

/** `waiting`, `held`, `released`, or how the wait failed. */
export type State = string;

export class Ticket {
  state: State = 'waiting';
  due = Infinity;
  arrival = 0;
  signal: number | undefined;
  trying = false;
  permits = 1;
  /** An upgrade's upgradable hold. */
  parent: Ticket | undefined;
  /** In waitUntil: the least value that will do. */
  wants: number | undefined;
  asleep = false;
  /** Runs after the current step, once the wait has ended either way. */
  next: (() => void) | undefined;

  constructor(
    readonly lock: ReferenceLock,
    readonly kind: Kind,
  ) {}
}

export interface Terms {
  timeout: number;
  signal?: number | undefined;
  trying?: boolean;
}

export class ReferenceLock {
  value = 0;
  holders: Ticket[] = [];
  queue: Ticket[] = [];
  disposed = false;

  constructor(
    /** The most readers, or a semaphore's permits. */
    public limit: number,
    readonly maxWaiters: number,
  ) {}

  get closing() {
    return this.disposed || [...this.holders, ...this.queue].some(({ kind }) => kind === 'dispose');
  }

  get permitsHeld() {
    return this.holders.reduce((sum, { permits }) => sum + permits, 0);
  }

  get writing() {
    return this.holders.some(({ kind }) => ['write', 'upgrade', 'dispose'].includes(kind));
  }

  admits(ticket: Ticket): boolean {
    const roomToRead = !this.writing && this.holders.length < this.limit;
    switch (ticket.kind) {
      case 'write':
      case 'dispose':
        return this.holders.length === 0;
      case 'read':
        return roomToRead;
      case 'upgradable':
        return roomToRead && !this.holders.some(({ kind }) => kind === 'upgradable');
      case 'upgrade':
        return this.holders.every((holder) => holder === ticket.parent);
      case 'permits':
        return this.permitsHeld + ticket.permits <= this.limit;
    }
  }

  /** Upgrades, and then everyone else, each in the order that they came. */
  get line() {
    const awake = this.queue.filter(({ asleep }) => !asleep);
    return [...awake.filter(({ kind }) => kind === 'upgrade'), ...awake.filter(({ kind }) => kind !== 'upgrade')];
  }
}

export class Reference {
  now = 0;
  readonly aborted = new Set<number>();
  #arrivals = 0;
  readonly #later: (() => void)[] = [];

  constructor(readonly locks: ReferenceLock[]) {}

  get waiting() {
    return this.locks.flatMap(({ queue }) => queue).sort((a, b) => a.arrival - b.arrival);
  }

  request(ticket: Ticket, terms: Terms) {
    const { lock, kind } = ticket;
    const exempt = kind === 'upgrade' || kind === 'dispose';
    if (ticket.parent !== undefined && ticket.parent.state !== 'held') this.#end(ticket, 'ERR_LOCK_RELEASED');
    else if (this.#isAborted(terms)) this.#end(ticket, 'aborted');
    else if (lock.closing && !exempt) this.#end(ticket, 'ERR_VAULT_DISPOSED');
    else {
      const full = lock.queue.filter(({ wants }) => wants === undefined).length >= lock.maxWaiters;
      this.#join(ticket, terms);
      if (lock.line[0] === ticket && lock.admits(ticket)) this.#grant(ticket);
      else if (terms.timeout === 0) this.#timeOut(ticket);
      else if (full && !exempt) this.#end(ticket, 'ERR_QUEUE_FULL');
    }
  }

  waitUntil(ticket: Ticket, wants: number, terms: Terms) {
    const { lock } = ticket;
    const refusal = this.#isAborted(terms) ? 'aborted' : lock.closing ? 'ERR_VAULT_DISPOSED' : undefined;
    if (refusal === undefined && lock.value >= wants) return;
    this.#letGo(ticket);
    if (refusal !== undefined || terms.timeout === 0) {
      ticket.state = refusal ?? 'ERR_LOCK_TIMEOUT';
    } else {
      ticket.wants = wants;
      this.#join(ticket, terms);
    }
    this.serve(lock);
  }

  release(ticket: Ticket) {
    const { lock } = ticket;
    if (ticket.state === 'waiting') this.#end(ticket, 'ERR_LOCK_RELEASED');
    if (ticket.state === 'held') {
      for (const child of lock.queue.filter(({ parent }) => parent === ticket)) this.#end(child, 'ERR_LOCK_RELEASED');
      for (const child of lock.holders.filter(({ parent }) => parent === ticket)) this.#letGo(child);
      this.#letGo(ticket);
    }
    this.serve(lock);
  }

  /** What a disposal does once it has the lock. */
  finishDisposal(ticket: Ticket) {
    ticket.lock.disposed = true;
    for (const other of ticket.lock.queue) if (other.kind !== 'dispose') this.#end(other, 'ERR_VAULT_DISPOSED');
    this.release(ticket);
  }

  abort(signal: number) {
    this.aborted.add(signal);
    for (const ticket of this.waiting) if (ticket.signal === signal) this.#end(ticket, 'aborted');
    for (const lock of this.locks) this.serve(lock);
  }

  advance(time: number) {
    const end = this.now + time;
    for (;;) {
      const [first] = this.waiting.sort((a, b) => a.due - b.due || 0);
      if (first === undefined || first.due > end) break;
      this.now = first.due;
      this.#timeOut(first);
      this.serve(first.lock);
      this.settle();
    }
    this.now = end;
  }

  settle() {
    while (this.#later.length > 0) this.#later.shift()!();
  }

  serve(lock: ReferenceLock) {
    for (let [first] = lock.line; first !== undefined; [first] = lock.line) {
      if (first.wants !== undefined && !lock.writing && lock.value < first.wants) first.asleep = true;
      else if (lock.admits(first)) this.#grant(first);
      else break;
    }
  }

  #isAborted({ signal }: Terms) {
    return signal !== undefined && this.aborted.has(signal);
  }

  #join(ticket: Ticket, { timeout, signal, trying = false }: Terms) {
    Object.assign(ticket, { state: 'waiting', due: this.now + timeout, signal, trying, arrival: this.#arrivals++ });
    ticket.lock.queue.push(ticket);
  }

  #grant(ticket: Ticket) {
    this.#end(ticket, 'held');
    ticket.lock.holders.push(ticket);
  }

  #timeOut(ticket: Ticket) {
    this.#end(ticket, ticket.trying ? 'declined' : 'ERR_LOCK_TIMEOUT');
  }

  #end(ticket: Ticket, state: State) {
    Object.assign(ticket, { state, wants: undefined, asleep: false });
    ticket.lock.queue = ticket.lock.queue.filter((other) => other !== ticket);
    if (ticket.next !== undefined) this.#later.push(ticket.next);
  }

  #letGo(ticket: Ticket) {
    const { lock, kind } = ticket;
    ticket.state = 'released';
    lock.holders = lock.holders.filter((holder) => holder !== ticket);
    if (kind === 'write' || kind === 'upgrade') for (const waiter of lock.queue) waiter.asleep = false;
  }
}
