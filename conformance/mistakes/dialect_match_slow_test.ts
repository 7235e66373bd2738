import assert from "node:assert/strict";
import { test } from "node:test";
import { Ring } from "../../mod.ts";
import { libmemcached, nginx } from "../../src/dialects/mod.ts";
import { conform, formatReport } from "../mod.ts";

function portOf(dialect, arrange = (servers) => servers) {
  return (servers) => {
    const ring = new Ring(arrange(servers), { dialect, onWarning() {} });
    return (key) => ring.get(key).address;
  };
}

test("nginx's ring with other ties is not called nginx, as pingora's was", async () => {
  const port = portOf(nginx(), (servers) => servers.toReversed());
  const report = await conform(port, { runs: 0 });
  assert.deepEqual([report.dialect, report.dialectArguments], [null, []]);
  assert.match(
    report.dialectDetail,
    /close to the nginx dialect.*lands on the point \d+/,
  );
  assert.doesNotMatch(formatReport(report), /If that is the aim/);
});

test("a port that would crash on a dialect's own cases is not called that", async () => {
  const port = portOf(
    libmemcached(),
    (servers) =>
      servers.some(({ weight }) => weight === 0) ? assert.fail() : servers,
  );
  const declining = (servers) => servers.length > 100 ? null : port(servers);
  const report = await conform(declining, { runs: 0 });
  assert.equal(report.dialect, null);
  assert.match(report.dialectDetail, /libmemcached.*verdict would be crashed/);
});
