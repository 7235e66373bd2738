import equal100 from "./libmemcached/equal-100.json" with { type: "json" };
import equal25 from "./libmemcached/equal-25.json" with { type: "json" };
import equal61 from "./libmemcached/equal-61.json" with { type: "json" };
import sevenMixedPorts from "./libmemcached/seven-mixed-ports.json" with { type: "json" };
import sharedPointAb from "./libmemcached/shared-point-ab.json" with { type: "json" };
import sharedPointBa from "./libmemcached/shared-point-ba.json" with { type: "json" };
import threeDefaultPort from "./libmemcached/three-default-port.json" with { type: "json" };
import weightsWithZero from "./libmemcached/weights-with-zero.json" with { type: "json" };
import phpHashCrc from "./libmemcached/php-hash-crc.json" with { type: "json" };
import phpHashFnv1a32 from "./libmemcached/php-hash-fnv1a-32.json" with { type: "json" };
import phpHashMd5 from "./libmemcached/php-hash-md5.json" with { type: "json" };
import phpHashMurmur from "./libmemcached/php-hash-murmur.json" with { type: "json" };
import phpIpv6 from "./libmemcached/php-ipv6.json" with { type: "json" };
import pylibmcIpv6 from "./libmemcached/pylibmc-ipv6.json" with { type: "json" };

export const cases: readonly unknown[] = [equal100, equal25, equal61, sevenMixedPorts, sharedPointAb, sharedPointBa, threeDefaultPort, weightsWithZero, phpHashCrc, phpHashFnv1a32, phpHashMd5, phpHashMurmur, phpIpv6, pylibmcIpv6];
