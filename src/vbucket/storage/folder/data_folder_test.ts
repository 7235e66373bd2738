import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { refusal, ROOT, tempDir } from "../../../test_support.ts";
import { VBucketHost, VBucketMap } from "../../mod.ts";
import { bytes, text } from "../../test_support.ts";
import { openDataFolder } from "./data_folder.ts";

const FORMATS = { SQLite: {}, files: { sqlite: null } };

/** A host on the folder, active for every vbucket whose record can be read. */
async function openHost(path, options = {}) {
  const { count = 1 } = options;
  const { storage, close } = await openDataFolder(path, { count, ...options });
  const host = new VBucketHost({ count, storage });
  const statuses = await host.status();
  await Promise.all(
    statuses.filter(({ damage }) => !damage).map((seen) =>
      host.setState(seen, "active")
    ),
  );
  return { host, storage, statuses, close, [Symbol.asyncDispose]: close };
}

function filesIn(path) {
  return fs.readdirSync(path, { recursive: true }).map((name) =>
    join(path, name)
  );
}

function fixture(name) {
  const dir = tempDir();
  fs.cpSync(`${ROOT}/src/vbucket/storage/testdata/${name}`, dir.path, {
    recursive: true,
  });
  return dir;
}

function replaceIn(path, before, after) {
  const content = fs.readFileSync(path, "latin1");
  fs.writeFileSync(path, content.replaceAll(before, after), "latin1");
  return content.includes(before);
}

for (const [format, options] of Object.entries(FORMATS)) {
  test(`${format}: any key and value outlive a reopening, in private files`, async () => {
    using dir = tempDir();
    const data = dir.file("data");
    const keys = [
      "../../escape",
      "record",
      "a\nb",
      "a\0b",
      "A",
      "a",
      "\ufeff ",
      "é".repeat(125),
    ];
    const valueOf = (i) => new Uint8Array(i * 5000).fill(10);
    {
      await using first = await openHost(data, options);
      for (const [i, key] of [...keys, "gone"].entries()) {
        await first.host.set(0, key, valueOf(i));
      }
      await first.host.delete(0, "gone");
      await first.host.delete(0, "never there");
      for (const path of [data, ...filesIn(data)]) {
        assert.equal(fs.statSync(path).mode & 0o077, 0, path);
      }
    }
    await using second = await openHost(data, options);
    assert.deepEqual((await second.storage.keys(0)).sort(), keys.toSorted());
    for (const [i, key] of keys.entries()) {
      assert.deepEqual(await second.host.get(0, key), valueOf(i));
    }
    assert.equal(await second.host.get(0, "gone"), undefined);
    assert.deepEqual(fs.readdirSync(dir.path), ["data"]);
  });

  test(`${format}: a folder that is in use, another pool's or newer is refused`, async () => {
    using dir = tempDir();
    // Too long a path for a socket.
    const data = dir.file("d".repeat(150));
    const open = (path, count = 4) =>
      openDataFolder(path, { count, ...options });
    const first = await open(data);
    await assert.rejects(open(data), refusal("invalid-storage", /is using it/));
    await first.close();
    const racers = await Promise.allSettled([
      open(data),
      open(data),
      open(data),
    ]);
    const winners = racers.filter(({ value }) => value);
    assert.ok(winners.length <= 1);
    await winners[0]?.value.close();
    await (await open(data)).close();

    await assert.rejects(
      open(dir.path),
      refusal("invalid-storage", /other files/),
    );
    await assert.rejects(
      open(data, 8),
      refusal("invalid-storage", /--count 4/),
    );
    fs.writeFileSync(join(data, "ketama.json"), '{"format":3,"count":4}');
    await assert.rejects(
      open(data),
      refusal("invalid-storage", /newer release/),
    );
    fs.writeFileSync(join(data, "ketama.json"), "{");
    await assert.rejects(open(data), refusal("damaged", /ketama.json/));
  });

  test(`${format}: a damaged value or record is named, and holds up no other vbucket`, async () => {
    using dir = tempDir();
    const map = VBucketMap.create(["a"], { count: 4 });
    const keys = [0, 1, 2].map((vbucket) =>
      [..."abcdefghijklmnop"].find((key) => map.locate(key).vbucket === vbucket)
    );
    const open = () => openHost(dir.path, { count: 4, ...options });
    {
      await using first = await open();
      for (const [i, key] of keys.entries()) {
        await first.host.set(i, key, bytes(`value ${i}`));
      }
      const [seen] = await first.host.status([2]);
      await first.host.setState({ ...seen, epoch: 77 }, "active");
    }
    const damaged = filesIn(dir.path).filter((path) =>
      fs.statSync(path).isFile() &&
      replaceIn(path, "value 0", "velue 0") +
        replaceIn(path, '"epoch":77', '"epoch":78')
    );
    const namesFile = RegExp(damaged.join("|"));
    await using second = await open();
    const { host, statuses } = second;
    await assert.rejects(host.get(0, keys[0]), refusal("damaged", namesFile));
    const stream = await host.openStream({ vbuckets: [0], reader: "r" });
    await assert.rejects(
      host.readStream(stream, 0),
      refusal("damaged", namesFile),
    );
    assert.equal(text(await host.get(1, keys[1])), "value 1");
    assert.match(statuses[2].damage, namesFile);
    assert.equal((await host.stats()).damaged, 2);
    await host.delete(0, keys[0]);
    assert.equal((await host.stats()).damaged, 1);
  });

  for (const name of ["format_1", "format_1_checksummed"]) {
    test(`${format}: the folder ${name} opens`, async () => {
      using dir = fixture(name);
      for (let i = 0; i < 2; i++) {
        await using opened = await openHost(dir.path, options);
        const [{ lastState, complete }] = opened.statuses;
        assert.deepEqual([lastState, complete], ["active", true]);
        assert.deepEqual(await opened.host.get(0, "user:1"), bytes("Ada"));
      }
      assert.equal(fs.existsSync(dir.file("0")), format === "files");
    });
  }
}

test("the folder format_2 opens, except with no SQLite", async () => {
  using dir = fixture("format_2");
  await assert.rejects(
    openHost(dir.path, FORMATS.files),
    refusal("invalid-storage", /needs node:sqlite/),
  );
  await using opened = await openHost(dir.path);
  const [{ lastState, seqno }] = opened.statuses;
  assert.deepEqual([lastState, seqno], ["active", 3]);
  assert.deepEqual(await opened.host.get(0, "user:1"), bytes("Ada"));
  assert.equal(await opened.host.get(0, "user:2"), undefined);
  assert.equal((await opened.host.getMap()).rev, 1);
});

test("the folder with a record of format 2 opens, and remembers its reader", async () => {
  using dir = fixture("format_2_record_2");
  await using opened = await openHost(dir.path);
  const [{ lastState, seqno }] = opened.statuses;
  assert.deepEqual([lastState, seqno], ["active", 1]);
  assert.deepEqual(await opened.host.get(0, "user:1"), bytes("Ada"));
  const { format, readers } = JSON.parse(await opened.storage.getRecord(0));
  assert.deepEqual([format, readers.at(-1)[0]], [2, "b"]);
});

test("a migrated folder keeps its map, and does not resume from a log that it lacks", async () => {
  using dir = fixture("format_1_checksummed");
  await using opened = await openHost(dir.path);
  const { host, statuses: [{ history }] } = opened;
  assert.equal((await host.getMap()).rev, 1);
  await host.set(0, "user:3", bytes("Grace"));
  const since = [{ vbucket: 0, seqno: 0, history }];
  const stream = await host.openStream({ vbuckets: [0], reader: "r", since });
  const { changes, marks } = await host.readStream(stream, 0);
  assert.deepEqual([changes.length, marks[0].since], [2, undefined]);
});

test("a folder with a damaged file is served as it is, and migrated once that is repaired", async () => {
  using dir = fixture("format_1");
  const path = dir.file(`0/${"0".repeat(64)}`);
  fs.writeFileSync(path, "no key");
  const warnings = [];
  const options = { onWarning: (message) => warnings.push(message) };
  {
    await using opened = await openHost(dir.path, options);
    assert.equal(text(await opened.host.get(0, "user:1")), "Ada");
  }
  fs.rmSync(path);
  await (await openHost(dir.path, options)).close();
  assert.deepEqual(warnings.map((each) => each.includes(path)), [true]);
  assert.equal(fs.existsSync(dir.file("0")), false);
});

test("a folder that an earlier release is using is left alone", async () => {
  using dir = fixture("format_1");
  fs.writeFileSync(dir.file("pid"), String(process.ppid));
  await assert.rejects(
    openHost(dir.path),
    refusal("invalid-storage", /is using it/),
  );
  assert.deepEqual(fs.readdirSync(dir.path).sort(), [
    "0",
    "ketama.json",
    "pid",
  ]);
});

test("writes that a damaged log has lost are not passed over in silence", async () => {
  using dir = tempDir();
  const [live, crashed] = [dir.file("live"), dir.file("crashed")];
  await using opened = await openHost(live);
  await opened.host.set(0, "key", bytes("acknowledged"));
  // At once, so that the write is still in the log, as after a crash.
  fs.cpSync(live, crashed, { recursive: true });
  assert.ok(
    replaceIn(
      join(crashed, "vbuckets.sqlite-wal"),
      "acknowledged",
      "ecknowledged",
    ),
  );
  await assert.rejects(
    openHost(crashed),
    refusal("damaged", /lacks writes.*remove .*commits/),
  );
  fs.rmSync(join(crashed, "commits"));
  await (await openHost(crashed)).close();
});
