import allWeights2Of25 from "./libmemcached-consistent/all-weights-2-of-25.json" with { type: "json" };
import equal100 from "./libmemcached-consistent/equal-100.json" with { type: "json" };
import equal25 from "./libmemcached-consistent/equal-25.json" with { type: "json" };
import oneWeightAbove1 from "./libmemcached-consistent/one-weight-above-1.json" with { type: "json" };
import sevenMixedPorts from "./libmemcached-consistent/seven-mixed-ports.json" with { type: "json" };
import sharedPointAb from "./libmemcached-consistent/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./libmemcached-consistent/shared-point-ba.json" with { type: "json" };
import threeDefaultPort from "./libmemcached-consistent/three-default-port.json" with { type: "json" };
import phpHashCrc from "./libmemcached-consistent/php-hash-crc.json" with { type: "json" };
import phpHashFnv1a32 from "./libmemcached-consistent/php-hash-fnv1a-32.json" with { type: "json" };
import phpHashFnv1a32Weighted from "./libmemcached-consistent/php-hash-fnv1a-32-weighted.json" with { type: "json" };
import phpHashMd5 from "./libmemcached-consistent/php-hash-md5.json" with { type: "json" };
import phpHashMurmur from "./libmemcached-consistent/php-hash-murmur.json" with { type: "json" };
import phpIpv6 from "./libmemcached-consistent/php-ipv6.json" with { type: "json" };
import pylibmcIpv6 from "./libmemcached-consistent/pylibmc-ipv6.json" with { type: "json" };

export const cases: readonly unknown[] = [allWeights2Of25, equal100, equal25, oneWeightAbove1, sevenMixedPorts, sharedPointAb, sharedPointBa, threeDefaultPort, phpHashCrc, phpHashFnv1a32, phpHashFnv1a32Weighted, phpHashMd5, phpHashMurmur, phpIpv6, pylibmcIpv6];
