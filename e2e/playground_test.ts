// Drives the playground in Chromium, as `deno task playground` serves it.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { output, runtimeCommand, workspace } from "../cli/test_support.ts";
import { goldenCases } from "../conformance/mod.ts";
import { formatServers } from "../mod.ts";
import { addresses, readGolden, tempDir } from "../src/test_support.ts";
import { launchBrowser } from "./browser.ts";
import { freePort, startServer } from "./test_support.ts";

const SERVE = runtimeCommand("examples/playground/serve.ts");

/** Fills fields by their ids, and waits until the page has read the pool again. */
function enter(page, fields) {
  return page.evaluate((fields) => {
    for (const [id, value] of Object.entries(fields)) {
      document.getElementById(id).value = value;
    }
    const text = document.getElementById("text");
    return new Promise((resolve) => {
      new MutationObserver(() => resolve())
        .observe(text, { attributeFilter: ["aria-invalid"] });
      text.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }, { dialect: "", options: "", pool: "", host: "", ...fields });
}

/** What the page shows for each key, in the form of a golden vector. */
function lookUp(page, keys) {
  return page.evaluate((keys) =>
    keys.map((key) => {
      const shown = (id) => document.getElementById(id).textContent;
      const field = document.getElementById("key");
      field.value = key;
      field.dispatchEvent(new Event("input"));
      return [key, shown("owner"), +shown("hash"), +shown("point")];
    }), keys);
}

async function assertGolden(page, { id, vectors }) {
  // A text field cannot hold a line break.
  const sample = vectors.filter(([key]) => !/[\r\n]/.test(key)).slice(0, 40);
  assert.ok(sample.length > 0, id);
  const shown = await lookUp(page, sample.map(([key]) => key));
  const columns = sample[0].length;
  assert.deepEqual(shown.map((row) => row.slice(0, columns)), sample, id);
}

function golden(id) {
  return goldenCases(id.split("/")[0]).find((each) => each.id === id);
}

async function percentages(page) {
  return (await page.locator(".meter b").allTextContents()).map(parseFloat);
}

const STEPS = {
  async "each dialect gives the real program's owners"(page) {
    const firstCases = new Map();
    for (const each of goldenCases().reverse()) {
      firstCases.set(each.dialect, each);
    }
    assert.ok(firstCases.size >= 14);
    for (const each of firstCases.values()) {
      await enter(page, {
        text: JSON.stringify(each.servers),
        dialect: each.dialect,
        options: JSON.stringify(each.options ?? {}),
      });
      await assertGolden(page, each);
    }
  },

  async "a configuration sets the dialect and its options"(page) {
    const twemproxy = golden("twemproxy/md5-seven-mixed-ports");
    const servers = twemproxy.servers
      .map(({ address, weight }) => `    - ${address}:${weight}\n`).join("");
    const text =
      `web:\n  listen: 127.0.0.1:1\n  hash: md5\n  servers:\n${servers}` +
      "other:\n  listen: 127.0.0.1:2\n  servers:\n    - 10.0.0.1:11211:1\n";
    await enter(page, { text });
    assert.match(await page.textContent(".error"), /web.*other/s);
    assert.ok(await page.isVisible("#pool"));
    for (const dialect of ["", "twemproxy"]) {
      await enter(page, { text, dialect, pool: "web" });
      await assertGolden(page, twemproxy);
    }
  },

  async "the ring has the owner's colour under the key's needle"(page) {
    const { serverFile, vectors } = golden("libketama/equal-2");
    await enter(page, { text: String(readGolden(`libketama/${serverFile}`)) });
    // Near the end of an arc, a slice may have the colour of the next.
    const inside = vectors.filter(([key, , hash, point]) =>
      /^[\w:]+$/.test(key) && point - hash > 2 ** 32 / 1000
    ).slice(0, 20);
    assert.equal(inside.length, 20);
    const drawn = await page.evaluate(
      (vectors) =>
        vectors.map(([key, , hash]) => {
          const field = document.getElementById("key");
          field.value = key;
          field.dispatchEvent(new Event("input"));
          const needle =
            document.querySelector("#needle g").transform.baseVal[0];
          const ahead = new DOMPoint(0, -130).matrixTransform(
            new DOMMatrix().rotate(needle.angle + 0.18),
          );
          const arc = [...document.querySelectorAll("#arcs path")]
            .find((path) => path.isPointInStroke(ahead));
          const isAtHash = Math.abs(needle.angle / 360 - hash / 2 ** 32) < 1e-6;
          return [arc.textContent, isAtHash];
        }),
      inside,
    );
    assert.deepEqual(drawn, inside.map(([, address]) => [address, true]));
  },

  async "the keyboard adds, reweighs and removes, as diff counts it"(page) {
    const [three, four] = [3, 4].map((size) => formatServers(addresses(size)));
    using dir = workspace({ three, four });
    const { moved } = JSON.parse(dir.output("diff three four --json"));
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await enter(page, { text: three });
    await page.focus("#key");
    await press("Tab", "Enter");
    const rounded = Number((100 * moved).toPrecision(3));
    assert.deepEqual(await percentages(page), [rounded, 25, 75]);
    const gainers = await page.locator("#moved-arcs title").allTextContents();
    assert.deepEqual([...new Set(gainers)], ["10.0.0.4:11211"]);

    // Weights of 5, 1, 1 and 1 take 5/24 from each of two servers.
    await press("Tab", "Tab", "Tab", "Tab", "5", "Enter");
    assert.deepEqual((await percentages(page)).slice(1), [41.7, 75]);
    await press("Tab", "Tab", "Enter");
    assert.deepEqual(
      await page.locator("#shares .server").allTextContents(),
      addresses(4).slice(1),
    );
    await press("Tab", "Enter");
    assert.deepEqual(await percentages(page), [0, 0, 0]);
  },

  async "a refused change leaves the ring as it was"(page) {
    await enter(page, { text: "a:1", dialect: "stable" });
    for (
      const [field, value, button, cause] of [
        ["#new-address", "a:1", "Add", /in the pool already/],
        ["#weight", "0", "Set", /no server has a point/],
        ["#weight", "1", "Remove", /the last server/],
      ]
    ) {
      await page.fill(field, value);
      await page.getByRole("button", { name: button }).dispatchEvent("click");
      assert.match(await page.textContent("#change-messages .error"), cause);
      assert.equal((await lookUp(page, ["k"]))[0][1], "a:1");
    }
  },

  async "errors and warnings show beside the text"(page) {
    const isInert = () =>
      page.locator("#ring-panel").evaluate((it) => it.inert);
    await enter(page, { text: "a:1 1\nb:1 1.5\n" });
    assert.match(await page.textContent("#messages .error"), /line 2.*weight/);
    assert.equal(await isInert(), true);
    await enter(page, { text: "a:1", dialect: "nginx", options: "{" });
    assert.match(await page.textContent("#messages .error"), /must be JSON/);
    await enter(page, {
      text:
        "upstream u {\nhash $uri consistent;\nserver a:1;\nserver b:1 backup;\n}",
    });
    assert.match(await page.textContent("#messages"), /^Line 4: .*backup/);
    assert.equal(await isInert(), false);
  },

  async "markup in an address, a key or an error stays text"(page) {
    const address = "</title><em>&amp;'\":1";
    await enter(page, { text: JSON.stringify(["a:1"]) });
    await page.fill("#new-address", address);
    await page.press("#new-address", "Enter");
    await lookUp(page, ["<em>"]);
    for (
      const place of ["#arcs", "#moved-arcs", "#moves", "#shares", "#server"]
    ) {
      assert.ok((await page.textContent(place)).includes(address), place);
    }
    await enter(page, { text: "a:1 1\nb:1 <em>" });
    assert.match(await page.textContent(".error"), /<em>/);
    assert.equal(await page.locator("em").count(), 0);
  },

  async "1,000 servers fit a phone's width, in few elements"(page) {
    await page.setViewportSize({ width: 320, height: 640 });
    const names = addresses(1000).map((each) => `${"cache.".repeat(8)}${each}`);
    await enter(page, { text: names.join("\n") });
    await page.press("#new-address", "Enter");
    assert.match(await page.textContent("#arcs"), /1,001 servers/);
    assert.equal(
      await page.evaluate("document.documentElement.scrollWidth"),
      320,
    );
    assert.ok(await page.locator("*").count() < 5000);
    await page.check("#show-all");
    assert.equal(await page.locator("#shares .server").count(), 1001);
  },

  async "the colours follow the system's light or dark"(page) {
    const brightness = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      const style =
        "getComputedStyle(document.documentElement).backgroundColor";
      return Number((await page.evaluate(style)).match(/\d+/));
    };
    assert.ok(await brightness("light") > 200);
    assert.ok(await brightness("dark") < 50);
  },
};

test("the playground", async (t) => {
  const port = await freePort();
  await using _ = await startServer([...SERVE, "--port", String(port)], port);
  await using browser = await launchBrowser();
  const page = await browser.newPage();
  const requests = [];
  const errors = [];
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => errors.push(error));
  page.on("console", (message) => errors.push(message.text()));
  const origin = `http://127.0.0.1:${port}/`;
  await page.goto(origin);

  for (const [name, step] of Object.entries(STEPS)) {
    await t.test(name, () => step(page));
  }
  await t.test("it asked for its own three files, and logged nothing", () => {
    const files = ["", "main.js", "style.css"];
    assert.deepEqual(requests.sort(), files.map((file) => origin + file));
    assert.deepEqual(errors, []);
  });
});

test("--out writes the files that the workflow publishes", () => {
  using dir = tempDir();
  output([...SERVE, "--out", dir.path]);
  const files = readdirSync(dir.path).sort();
  assert.deepEqual(files, ["index.html", "main.js", "style.css"]);
});
