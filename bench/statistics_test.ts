import assert from "node:assert/strict";
import { test } from "node:test";
import { compareUntilSure, estimateChange, median } from "./statistics.ts";

type Random = () => number;

/** Park and Miller's generator, so that every run sees the same noise. */
function uniform(seed: number): Random {
  return () => (seed = seed * 48271 % 2147483647) / 2147483647;
}

/** How many of 1,000 simulated runs end with each verdict. */
async function verdictsWhere(
  trueRatio: (random: Random) => number,
  deviation: number,
) {
  const random = uniform(20_261_224);
  const normal = () =>
    Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const counts = { slower: 0, faster: 0, "no slower": 0, unsure: 0 };
  for (let run = 0; run < 1000; run++) {
    const comparisons = await compareUntilSure(() =>
      Promise.resolve({
        lookup: trueRatio(random) * Math.exp(deviation * normal()),
      })
    );
    counts[comparisons.get("lookup")!.verdict]++;
  }
  return counts;
}

test("the median of an even count is between the middle two", () => {
  assert.equal(median([10, 1, 2]), 2);
  assert.equal(median([10, 1, 2, 3]), 2.5);
});

test("the interval is Student's, on the logarithms", () => {
  // The logarithms have mean 0.1, and standard error 0.1 / sqrt(5).
  const { ratio, low, high } = estimateChange(
    [0, 0, 0, 0.2, 0.2, 0.2].map(Math.exp),
  );
  assert.deepEqual(
    [ratio, low, high].map((value) => Math.log(value).toFixed(3)),
    ["0.100", "-0.080", "0.280"],
  );
});

for (const deviation of [0.03, 0.1]) {
  const noise = `where processes differ by ${100 * deviation}%`;

  test(`the same code is hardly ever called slower, ${noise}`, async () => {
    assert.ok((await verdictsWhere(() => 1, deviation)).slower <= 1);
  });

  test(`a slowdown of a fifth is found, ${noise}`, async () => {
    assert.ok((await verdictsWhere(() => 1.2, deviation)).slower >= 990);
  });
}

test("a slowdown of a quarter in half of all processes is found", async () => {
  const inHalf = (random: Random) => random() < 0.5 ? 1.25 : 1.02;
  assert.ok((await verdictsWhere(inHalf, 0.03)).slower >= 950);
});

test("code that takes a fifth less time is called faster", async () => {
  assert.equal((await verdictsWhere(() => 0.8, 0.03)).faster, 1000);
});

test("a steady change of 2% is no slowdown", async () => {
  assert.equal((await verdictsWhere(() => 1.02, 0.001))["no slower"], 1000);
});

test("noise that hides a slowdown is called unsure", async () => {
  const comparisons = await compareUntilSure((pair) =>
    Promise.resolve({
      steady: 1,
      noisy: pair % 2 ? 2 : 0.5,
    })
  );
  assert.equal(comparisons.get("steady")!.verdict, "no slower");
  assert.equal(comparisons.get("noisy")!.verdict, "unsure");
  assert.equal(comparisons.get("noisy")!.pairs, 36);
});
