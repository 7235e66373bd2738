import type { IncomingMessage, RequestListener } from "node:http";

/** Not `Readable.toWeb`: cancelling that would close the socket before the reply. */
function bodyOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  const chunks = incoming[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
}

/** Runs a vbucket handler on `node:http`, which Deno, Bun and Node all have. */
export function nodeListener(
  handler: (request: Request) => Promise<Response>,
): RequestListener {
  return async (incoming, outgoing) => {
    try {
      const { method = "GET", url, headers } = incoming;
      const hasBody = method === "PUT" || method === "POST";
      const response = await handler(
        new Request(`http://host${url}`, {
          method,
          headers: headers as Record<string, string>,
          ...hasBody && { body: bodyOf(incoming), duplex: "half" },
        }),
      );
      const body = new Uint8Array(await response.arrayBuffer());
      outgoing.writeHead(response.status, {
        ...Object.fromEntries(response.headers),
        ...body.length && { "content-length": body.length },
        // The rest of a refused body is never read, so the connection is spent.
        ...hasBody && !incoming.readableEnded && { connection: "close" },
      }).end(body);
    } catch {
      outgoing.writeHead(400, { connection: "close" }).end();
    }
  };
}
