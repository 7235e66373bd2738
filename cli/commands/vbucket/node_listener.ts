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

function requestOf(incoming: IncomingMessage): Request {
  const { method = "GET", url } = incoming;
  const headers = incoming.headers as Record<string, string>;
  const hasBody = method === "PUT" || method === "POST";
  const body = hasBody ? { body: bodyOf(incoming), duplex: "half" } : {};
  return new Request(`http://host${url}`, { method, headers, ...body });
}

/** Runs a vbucket handler on `node:http`, which Deno, Bun and Node all have. */
export function nodeListener(
  handler: (request: Request) => Promise<Response>,
): RequestListener {
  return async (incoming, outgoing) => {
    try {
      const request = requestOf(incoming);
      const response = await handler(request);
      const body = new Uint8Array(await response.arrayBuffer());
      const headers = Object.fromEntries(response.headers);
      if (body.length > 0) headers["content-length"] = String(body.length);
      // The rest of a refused body is never read, so the connection is spent.
      if (request.body && !incoming.readableEnded) headers.connection = "close";
      outgoing.writeHead(response.status, headers).end(body);
    } catch {
      outgoing.writeHead(400, { connection: "close" }).end();
    }
  };
}
