import assert from "node:assert/strict";
import { KetamaError } from "../base/error.ts";

/** Runs `work`, and gives what it wrote with `console.warn`. */
export function consoleWarnings(work) {
  const { warn } = console;
  const heard = [];
  console.warn = (message) => heard.push(message);
  try {
    work();
  } finally {
    console.warn = warn;
  }
  return heard;
}

/** `a:1=2 b:1=1/name`: a pool in a form that is short to write in a table. */
export function brief(servers) {
  return servers
    .map(({ address, weight, name }) =>
      `${address}=${weight}${name ? `/${name}` : ""}`
    )
    .join(" ");
}

/** The message of the `KetamaError` that `work` must throw. */
export function messageOf(work, label) {
  let result;
  try {
    result = work();
  } catch (error) {
    assert.ok(error instanceof KetamaError, `${label}: ${error.stack}`);
    return error.message;
  }
  assert.fail(`${label} was read as ${JSON.stringify(result)}`);
}
