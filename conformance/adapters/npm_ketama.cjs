// Usage: node npm_ketama.cjs SERVER_FILE
const { HashRing } = require("ketama");
const { readFileSync } = require("node:fs");
const process = require("node:process");

const lines = (file) => readFileSync(file, "utf8").split("\n").slice(0, -1);
const ring = new HashRing();
for (const line of lines(process.argv[2])) {
  const [address, weight] = line.split("\t");
  ring.addNode(address, Number(weight));
}
console.log(lines(0).map((key) => ring.getNode(key)).join("\n"));
