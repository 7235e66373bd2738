// Prints the milliseconds from this process's first build to its first answer.
// Arguments: whose ring, and how many servers. Loading the module is not timed.
import process from "node:process";

type FirstAnswer = (servers: string[]) => unknown;

const DIGESTS_PER_SERVER = 40;

const RINGS: Record<string, () => Promise<FirstAnswer>> = {
  async ours() {
    const { Ring } = await import("../mod.ts");
    return (servers) => new Ring(servers).get("user:1");
  },
  async compression() {
    const { compress } = await import("./compression.ts");
    return (servers) => compress(DIGESTS_PER_SERVER * servers.length);
  },
  async hashring() {
    const { default: HashRing } = await import("hashring");
    return (servers) => new HashRing(servers).get("user:1");
  },
};

const [whose, size] = process.argv.slice(2);
const servers = Array.from(
  { length: Number(size) },
  (_, i) => `10.0.0.${i + 1}:11211`,
);
const firstAnswer = await RINGS[whose]();
const start = performance.now();
firstAnswer(servers);
console.log(String(performance.now() - start));
