// Holds the golden vectors and our MD5 to @std/crypto's MD5, which shares no
// code with noble's. It needs JSR, so it has a config and a task of its own.
import { assertEquals } from "@std/assert";
import { crypto } from "@std/crypto";
import { cases } from "../golden/libketama.ts";
import { ketamaHash, Ring } from "../../mod.ts";

const encode = (text) => new TextEncoder().encode(text);
const words = (bytes) =>
  new Uint32Array(crypto.subtle.digestSync("MD5", bytes));

function continuum(servers) {
  const f32 = Math.fround;
  const total = servers.reduce((sum, { weight }) => sum + weight, 0);
  return servers.flatMap(({ address, weight }) => {
    const share = f32(f32(weight) / f32(total));
    const length = Math.floor(f32(share * 40 * servers.length));
    return Array.from(
      { length },
      (_, k) => [...words(encode(`${address}-${k}`))],
    )
      .flat().map((point) => [point, address]);
  }).sort((a, b) => a[0] - b[0]);
}

for (const { id, servers, vectors } of cases) {
  Deno.test(`${id} follows from @std/crypto's MD5`, () => {
    const points = continuum(servers);
    for (const [key, address, hash, point] of vectors) {
      assertEquals(words(encode(key))[0], hash);
      assertEquals(points.find(([p]) => p >= hash) ?? points[0], [
        point,
        address,
      ]);
    }
    assertEquals(
      [...new Ring(servers).points()].map(([p, server]) => [p, server.address]),
      points,
    );
  });
}

Deno.test("ketamaHash is @std/crypto's MD5 at every length", () => {
  for (const length of [...Array(300).keys(), 4096, 4097, 100_000]) {
    for (const unit of ["x", "é", "键", "🔑", "\ud800"]) {
      const key = unit.repeat(length);
      const [expected] = words(encode(key));
      assertEquals(ketamaHash(key), expected);
      assertEquals(ketamaHash(encode(key)), expected);
    }
  }
});
