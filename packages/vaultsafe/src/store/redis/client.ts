/** The part of an `ioredis` Redis or Cluster that the store uses. */
export interface RedisClient {
  readonly status: string;
  readonly isCluster: boolean;
  evalsha(sha: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
  eval(script: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  disconnect(): void;
  on(event: string, listener: (channel: string, message: string) => void): unknown;
  removeListener(event: string, listener: () => void): unknown;
}

/** What ioredis keeps of its constructor's arguments. */
interface ClientSettings {
  readonly startupNodes?: readonly (string | number | { host?: string; port?: number })[];
  readonly options?: {
    readonly host?: string;
    readonly port?: number;
    readonly path?: string;
    readonly db?: number;
    readonly keyPrefix?: string;
    readonly sentinels?: unknown;
    readonly name?: string;
  };
}

/** The client's server, database and key prefix, without its credentials. */
export function addressOf(client: RedisClient): string {
  const { options = {}, startupNodes } = client as ClientSettings;
  const address = (node: NonNullable<ClientSettings['startupNodes']>[number]): string =>
    typeof node === 'object' ? `${node.host ?? 'localhost'}:${node.port ?? 6379}` : String(node).replace(/^.*@/, '');
  const server =
    startupNodes?.map(address).sort().join() ?? (options.sentinels ? options.name : options.path) ?? address(options);
  return `${server}/${options.db ?? 0}/${options.keyPrefix ?? ''}`;
}
