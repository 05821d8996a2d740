// A small HTTP server for the viewer, the class and the control port. Its headers block use by other sites.

import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { causeOf, InputError } from "../../model/common/errors.js";
import { printable } from "../../model/common/text.js";
import type { Peer } from "../wire/peer.js";

/** Guards against DNS rebinding. Any port is accepted, because `ssh -L` may change it. */
export const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;
const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "cross-origin-resource-policy": "same-origin",
};

export type Answer = [status: number, type: string, body: string];

export const json = (value: unknown): Answer => [200, "application/json", JSON.stringify(value)];
export const refusal = (status: number, why: string): Answer => [status, "text/plain", `${printable(why)}\n`];

/** Resolves once it listens. An InputError from `answer` becomes status 400. */
export async function serve(
  { address, port }: Peer,
  answer: (request: IncomingMessage) => Promise<Answer>,
): Promise<{ server: Server; port: number }> {
  const server = createServer(async (request, response) => {
    const [status, type, body] = await answer(request).catch((error: unknown) =>
      refusal(error instanceof InputError ? 400 : 500, causeOf(error)),
    );
    if (status === 401) response.setHeader("www-authenticate", "Bearer");
    response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body);
  });
  await once(server.listen(port, address), "listening");
  return { server, port: (server.address() as AddressInfo).port };
}

/** Undefined if the body is longer than `maxBytes`. The rest is still read, so that the answer can arrive. */
export async function readBody(request: IncomingMessage, maxBytes: number): Promise<string | undefined> {
  let body = Buffer.alloc(0);
  for await (const part of request) if (body.length <= maxBytes) body = Buffer.concat([body, part]);
  return body.length > maxBytes ? undefined : body.toString();
}
