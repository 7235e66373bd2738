import assert from "node:assert/strict";
import { test } from "node:test";
import { KetamaError } from "../../mod.ts";
import { readPool } from "./mod.ts";

/** Every warning, and the error if there is one. */
function allSaid(file, options) {
  const said = [];
  try {
    readPool(file, {
      ...options,
      onWarning: ({ message }) => said.push(message),
    });
  } catch (error) {
    assert.ok(error instanceof KetamaError, error.stack);
    said.push(error.message);
  }
  return said.join("\n");
}

const proxy = (setting) => `live:\n  ${setting}\n  servers:\n  - a:1:1\n`;

test("no message shows any part of a password", () => {
  const withPassword = (password) => [
    `memcached://app:${password}@a:1?weight=x`,
    `memcached://app:${password}@a:1\t1\nmemcached://app:${password}@a:1\t1\n`,
    `redis://:${password}@a:1 1\nredis://:${password}@a:1 1\n`,
    `redis://:${password}@a:1 1.5`,
    `app:${password}@a:1 x`,
    `a:1,password=${password},ssl=true`,
    `requirepass ${password}\na:1\na:1`,
    `POOL=a:1\nCACHE_PASSWORD=${password}\nDB_PW=${password}\n`,
    `API_KEY=${password}`,
    `a:1\nSECRET_KEY=${password}`,
    `host,password,port\na,"${password}",x`,
    `host,port,password\na,"${password}"`,
    `{"password": ${password}}`,
    `{"a:1": 1, "login": "${password}"}`,
    `[{"host": "a", "port": "x", "password": "${password}"}]`,
    `["tcp://app:${password}@a:1?weight=0"]`,
    ...["", "*", "|", "!", '"\\', "[", "a: "].map((before) =>
      proxy(`redis_auth: ${before}${password}`)
    ),
    proxy(`redis_auth ${password}`),
    proxy(`redis_auth:${password}: 1`),
  ];
  for (const joint of ["", ",", ";", " ", "#", "@", "/", ":", "$", "?"]) {
    for (const file of withPassword(`hunter${joint}swordfish`)) {
      for (const quirks of [false, true]) {
        assert.doesNotMatch(
          allSaid(file, { quirks }),
          /hunter|swordfish/,
          file,
        );
      }
    }
  }
  assert.doesNotMatch(allSaid("", { fileName: "/srv/u:hunter@a:1" }), /hunter/);
  const fileName = "https://app:hunter2@config/pool";
  assert.match(allSaid("", { fileName }), /https:\/\/…@config\/pool/);
});

test("no message holds a control character", () => {
  const bad = "\x1b[2J\x9b\u202e";
  for (
    const file of [
      `Title ${bad}\na:1\na:1`,
      `a${bad}:1\t1\na${bad}:1\t1\n`,
      `host,port,${bad}\na,1`,
      `"a\\e[2J":\n  servers:\n  - a:1:1\nb:\n  servers:\n  - a:1:1\n`,
      proxy(`"\\e[2J": 1`),
      `upstream ${bad} { server a:1; }`,
      `{"servers":["a:1"],"\\u001b":["b:2"]}`,
    ]
  ) {
    for (const quirks of [false, true]) {
      const said = allSaid(file, { quirks }).replaceAll("\n", " ");
      assert.match(said, /^[^\p{Cc}\p{Cf}]+$/u, file);
    }
  }
});

test("a secret in the cell after its name is not quoted as a weight", () => {
  assert.match(allSaid("token,hunter2\nuser,bob"), /found "token …"/);
});
