import { fromByteHash, type HashFunction } from "./hash_function.ts";
import { type ByteHash, byteMask, signedByte } from "./words.ts";

interface FnvForm {
  variant: "1" | "1a";
  bits: 32 | 64;
  signed: boolean;
}

/** FNV in 32 bits. The low half of a 64-bit FNV needs only the low halves. */
function fnv({ variant, bits, signed }: FnvForm): ByteHash {
  const basis = bits === 32 ? 0x811c9dc5 | 0 : 0x84222325 | 0;
  const prime = bits === 32 ? 0x01000193 : 0x1b3;
  const mask = byteMask(signed);
  const xorsFirst = variant === "1a";
  return (bytes) => {
    let hash = basis;
    for (let i = 0; i < bytes.length; i++) {
      const byte = signedByte(bytes[i]) & mask;
      hash = xorsFirst
        ? Math.imul(hash ^ byte, prime)
        : Math.imul(hash, prime) ^ byte;
    }
    return hash;
  };
}

function fnvFunction(form: FnvForm): HashFunction {
  const { variant, bits, signed } = form;
  return fromByteHash(fnv(form), {
    name: `fnv${variant}_${bits}${signed ? "_signed" : ""}`,
    title: `${bits}-bit FNV-${variant}${signed ? " over signed bytes" : ""}`,
  });
}

export const FNV1_32: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1",
  bits: 32,
  signed: false,
});
export const FNV1A_32: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1a",
  bits: 32,
  signed: false,
});
export const FNV1_64: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1",
  bits: 64,
  signed: false,
});
export const FNV1A_64: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1a",
  bits: 64,
  signed: false,
});
export const FNV1_32_SIGNED: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1",
  bits: 32,
  signed: true,
});
export const FNV1A_32_SIGNED: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1a",
  bits: 32,
  signed: true,
});
export const FNV1_64_SIGNED: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1",
  bits: 64,
  signed: true,
});
export const FNV1A_64_SIGNED: HashFunction = /* @__PURE__ */ fnvFunction({
  variant: "1a",
  bits: 64,
  signed: true,
});
