import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { LOOPBACK } from './servers.js';

/** A network between a client and a test's server, which can be made to fail. It lasts for one test. */
export async function startProxy(target: number) {
  const sockets = new Set<net.Socket>();
  const state: { silent: boolean; cutReplyTo?: string | undefined } = { silent: false };
  const server = net.createServer({ noDelay: true }, (near) => {
    const far = net.connect({ port: target, host: LOOPBACK, noDelay: true });
    let doomed = false;
    near.on('data', (chunk) => {
      if (state.cutReplyTo !== undefined && chunk.includes(state.cutReplyTo)) {
        doomed = true;
        state.cutReplyTo = undefined;
      }
      if (!state.silent) far.write(chunk);
    });
    far.on('data', (chunk) => {
      if (doomed) near.destroy();
      else if (!state.silent) near.write(chunk);
    });
    for (const [socket, other] of [[near, far] as const, [far, near] as const]) {
      sockets.add(socket);
      socket.on('error', () => undefined);
      socket.on('close', () => other.destroy());
    }
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    server.close();
    cut();
  });
  return {
    port: (server.address() as net.AddressInfo).port,
    /** Closes every connection. New ones work. */
    cut,
    /** From now on nothing gets through, and no connection closes. */
    fallSilent: () => (state.silent = true),
    /** The next request with this text reaches the server, and the connection closes in place of the reply. */
    cutReplyTo: (text: string) => (state.cutReplyTo = text),
  };
}
