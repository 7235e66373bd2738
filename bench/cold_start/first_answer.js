// `first_answer.js URL SERVER...` prints the milliseconds from before it imports
// that module's `Ring` to its first answer. It imports nothing else, so that no
// part of the work is done before the clock starts.
const [url, ...servers] = globalThis.Deno?.args ??
  globalThis.process.argv.slice(2);
// Node loads this global at its first use.
const clock = performance;

const start = clock.now();
const { Ring } = await import(url);
const server = new Ring(servers).get("user:1");
const elapsed = clock.now() - start;

if (!servers.includes(server)) throw new Error(`${server} is not in the pool`);
console.log(String(elapsed));
