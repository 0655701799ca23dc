import type { Layout } from 'vaultsafe/memory';
import { SharedReadWriteVault, type SharedHandle } from 'vaultsafe/threads';
import { playPart, runCast } from './cast.js';
import { FirstClaim } from './first-claim.js';

/** Where the winning reader saw what the arbiter added. */
export interface Win {
  readonly reader: number;
  readonly index: number;
}

/** The roles of Clorton and Cafe Babe, on a board whose writers each add their own `Token`. */
export interface Players<Board, Token> {
  write(board: SharedReadWriteVault<Board>, prize: FirstClaim, token: Token): void;
  arbitrate(board: SharedReadWriteVault<Board>): unknown;
  read(board: SharedReadWriteVault<Board>, prize: FirstClaim, reader: number): Win | undefined;
}

type Role<Token> =
  | { readonly kind: 'arbiter' }
  | { readonly kind: 'writer'; readonly token: Token }
  | { readonly kind: 'reader'; readonly reader: number };

interface Part<Token> {
  readonly role: Role<Token>;
  readonly board: SharedHandle;
  readonly prize: SharedHandle;
}

/** Runs an arbiter, a writer for each token and three readers, each on a worker that calls {@link joinContest}. */
export async function runContest(
  script: URL,
  board: SharedHandle,
  tokens: readonly unknown[],
): Promise<{ ruling: unknown; wins: Win[] }> {
  const roles: Role<unknown>[] = [
    { kind: 'arbiter' },
    ...tokens.map((token) => ({ kind: 'writer', token }) as const),
    ...[1, 2, 3].map((reader) => ({ kind: 'reader', reader }) as const),
  ];
  const prize = new FirstClaim().handle;
  const parts = roles.map((role): Part<unknown> => ({ role, board, prize }));
  const [ruling, ...others] = await runCast(script, parts);
  return { ruling, wins: others.filter(Boolean) as Win[] };
}

/** A worker's side of {@link runContest}. */
export function joinContest<Value, Board, Token>(
  layout: Layout<Value, Board>,
  players: Players<Board, Token>,
): Promise<void> {
  return playPart(({ role, ...handles }: Part<Token>) => {
    const board = SharedReadWriteVault.attach(layout, handles.board);
    if (role.kind === 'arbiter') return players.arbitrate(board);
    const prize = new FirstClaim(handles.prize);
    if (role.kind === 'reader') return players.read(board, prize, role.reader);
    players.write(board, prize, role.token);
    return undefined;
  });
}
