// Usage: node hashring.cjs [DEFAULT_PORT] SERVER_FILE
const HashRing = require("hashring");
const { readFileSync } = require("node:fs");
const process = require("node:process");

const lines = (file) => readFileSync(file, "utf8").split("\n").slice(0, -1);
const pool = lines(process.argv.pop()).map((line) => line.split("\t"));
const weights = Object.fromEntries(pool);
// An object cannot hold an address twice.
if (Object.keys(weights).length < pool.length) process.exit(3);

const ring = new HashRing(weights, "md5", {
  "default port": Number(process.argv[2]),
});
console.log(lines(0).map((key) => ring.get(key)).join("\n"));
