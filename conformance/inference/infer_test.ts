import assert from "node:assert/strict";
import { test } from "node:test";
import { formatReport } from "../mod.ts";
import { check, crc32, crcRing } from "./test_support.ts";

test("inference says what it is doing, and can be aborted", async () => {
  const controller = new AbortController();
  const onInference = (doing) => {
    if (doing.startsWith("the label")) controller.abort(new Error("enough"));
  };
  await assert.rejects(
    check(crcRing(), { signal: controller.signal, onInference }),
    /enough/,
  );
});

test("a port whose repeats number on gets the nearest recipe, as RocketMQ does", async () => {
  const port = (servers) => {
    const listings = (address) =>
      servers.filter((each) => each.address === address).length;
    return crcRing({
      points: (address, i) =>
        Array.from(
          { length: listings(address) },
          (_, k) => crc32(`${address}#${30 * k + i}`),
        ),
    })(servers);
  };
  const report = await check(port);
  const recipe = {
    version: 1,
    label: "{address}#{index}",
    digests: 30,
    digestsPer: "server",
    pointHash: "crc32",
    keyHash: "crc32",
  };
  assert.deepEqual([report.recipe, report.nearest], [null, {
    recipe,
    except: ["repeats"],
  }]);
  assert.match(
    formatReport(report),
    /nearest recipe, right but for repeats[^]*list an address twice/,
  );
});
