// Public ports, each written here from its rule. e2e/ports_test.ts runs real ones.
import assert from "node:assert/strict";
import { test } from "node:test";
import { conform, formatReport } from "../mod.ts";
import { declining, INT_MAX } from "../trials/test_support.ts";
import {
  above,
  atOrAbove,
  atOrBelow,
  check,
  crc32,
  digest,
  firstDisagreement,
  md5Words,
  recipePort,
  ringPort,
} from "./test_support.ts";

const lastWins = () => true;
const byChance = (point) => point % 2 === 1;
const zeroToLast = (points, hash) => hash === 0 ? -1 : atOrAbove(points, hash);
const sha1Word = (text) => digest("sha1", text).readUInt32BE(0);

const doist = ringPort({
  count: (w, total, n) => Number(40n * BigInt(n) * BigInt(w) / BigInt(total)),
  points: (address, i) => md5Words(`${address}-${i}`).slice(0, 3),
  search: above,
  takesOver: lastWins,
});

function abortingAtTwoTo32(port) {
  return (servers) => {
    const total = servers.reduce((sum, { weight }) => sum + weight, 0);
    return total >= 2 ** 32 ? assert.fail("aborted") : port(servers);
  };
}

const PORTS = {
  "Predis's KetamaRing": {
    port: ringPort({
      count: (w, total, n) => Math.floor(w / total * n * 40),
      takesOver: lastWins,
    }),
    diagnosis: ["weights-double", "last-tie-wins"],
  },
  "Doist's hash_ring": {
    port: doist,
    diagnosis: [
      "weights-integer",
      "three-points",
      "strictly-above",
      "last-tie-wins",
    ],
  },
  "dgryski's go-ketama": {
    port: ringPort({ search: zeroToLast, takesOver: byChance }),
    diagnosis: ["zero-to-last", "ties-arbitrary"],
    except: ["ties"],
  },
  "go-ketama with HashFunc2": {
    port: ringPort({ takesOver: byChance }),
    diagnosis: ["ties-arbitrary"],
    except: ["ties"],
  },
  "Jedis with MD5": {
    port: ringPort({
      count: (w) => 160 * w,
      points: (_, i, position) =>
        md5Words(`SHARD-${position}-NODE-${i}`).slice(0, 1),
      takesOver: lastWins,
    }),
    diagnosis: [],
  },
  "Perl's Algorithm::ConsistentHash::Ketama": {
    port: abortingAtTwoTo32(ringPort({ search: zeroToLast })),
    diagnosis: ["zero-to-last"],
    verdict: "crashed",
  },
  "redis-rb 5": {
    port: ringPort({
      count: () => 160,
      points: (
        address,
        i,
      ) => [digest("md5", `${address}:${i}`).readUInt32BE(0)],
      hash: (key) => crc32(key),
      search: atOrBelow,
      takesOver: lastWins,
    }),
    diagnosis: [
      "weights-ignored",
      "one-point",
      "big-endian",
      "other-separator",
      "point-below",
      "last-tie-wins",
      "other-hash",
    ],
  },
  "Predis's HashRing": {
    port: ringPort({
      count: (w, total, n) => Math.round(w / total * n * 128),
      points: (address, i) => [crc32(`${address}:${i}`)],
      hash: (key) => crc32(key),
      search: atOrBelow,
      takesOver: lastWins,
    }),
    diagnosis: [],
  },
  "npm ketama": {
    port: ringPort({
      count: (w) => 50 * w,
      points: (address, i) => [sha1Word(`${address}\0${i + 1}`)],
      hash: sha1Word,
    }),
    diagnosis: [],
  },
};

for (const [name, expected] of Object.entries(PORTS)) {
  const { port, diagnosis, verdict = "differs", except } = expected;
  test(`${name} gets exactly its mistakes, and its ${except ? "nearest " : ""}recipe`, async () => {
    const report = await conform(port, { runs: 1, timeout: 60_000 });
    assert.deepEqual(
      [
        report.verdict,
        report.diagnosis,
        report.recipe !== null,
        report.nearest?.except,
      ],
      [verdict, diagnosis, !except, except],
      formatReport(report),
    );
    const recipe = report.recipe ?? report.nearest.recipe;
    assert.equal(firstDisagreement(port, recipePort(recipe)), undefined);
  });
}

test("libketama's Java port overflows, and so gets no recipe", async () => {
  const port = ringPort({
    count: (w, total, n) => Math.floor(Math.imul(40 * n, w) / (total | 0)),
    takesOver: lastWins,
  });
  const report = await check(declining(({ weight }) => weight > INT_MAX, port));
  assert.deepEqual(
    [report.verdict, report.diagnosis, report.recipe, report.nearest],
    [
      "differs",
      ["weights-integer", "weights-overflow", "last-tie-wins"],
      null,
      null,
    ],
  );
  assert.match(report.recipeDetail, /overflows .* above 65,535/);
});

test("a port that drops shared points, and misplaces a hash of 0, has both exceptions", async () => {
  const port = (servers) => {
    const owners = new Map();
    const shared = new Set();
    const pointsOf = (address, i) => md5Words(`${address}-${i}`);
    ringPort({
      points(address, i) {
        for (const point of pointsOf(address, i)) {
          if ((owners.get(point) ?? address) !== address) shared.add(point);
          owners.set(point, address);
        }
        return [];
      },
    })(servers);
    return ringPort({
      points: (address, i) =>
        pointsOf(address, i).filter((point) => !shared.has(point)),
      search: (points, hash) => hash === 0 ? 7 : atOrAbove(points, hash),
    })(servers);
  };
  const { recipe, nearest, recipeDetail } = await check(port);
  assert.deepEqual([recipe, nearest], [null, {
    recipe: { version: 1 },
    except: ["ties", "zero-hash"],
  }]);
  // 1,600 points share one in 3,355 pools, and it has a 1,600th of the keys.
  assert.match(
    recipeDetail,
    /1 key in 5,000,000 on 10 servers.*1 key in 4,000,000,000/,
  );
});

test("a tie rule that only the port's own ring shows is not let through", async () => {
  const allow = ["weights-integer", "three-points", "strictly-above"];
  const report = await conform(doist, { runs: 0, allow });
  assert.equal(report.verdict, "differs");
  const pool = ["10.9.0.230:11211", "10.9.2.72:11211"]
    .map((address) => ({ address, weight: 1 }));
  assert.equal(recipePort(report.recipe)(pool)("k136078"), pool[1].address);
});
