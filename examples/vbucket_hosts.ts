// A Cloudflare Worker in which each host of a vbucket pool is a Durable Object.
// The address of the host `a` is `https://YOUR-WORKER/a`. vbucket_hosts.jsonc is
// its configuration, and docs/vbucket-storage.md the guide.
export { VBucketObject } from "@ketama/ketama/vbucket";

interface Env {
  /** The hosts' names, with commas between them. */
  HOST_NAMES: string;
  HOSTS: {
    idFromName(name: string): unknown;
    get(id: unknown): { fetch(request: Request): Promise<Response> };
  };
}

export default {
  fetch(request: Request, env: Env): Promise<Response> | Response {
    const [, name] = new URL(request.url).pathname.split("/");
    // Otherwise anyone could make objects, just by naming them.
    const names = env.HOST_NAMES.split(",").map((each) => each.trim());
    if (!names.includes(name)) {
      return new Response("No such host\n", { status: 404 });
    }
    return env.HOSTS.get(env.HOSTS.idFromName(name)).fetch(request);
  },
};
