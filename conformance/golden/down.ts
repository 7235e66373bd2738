// Answers recorded while the addresses in `down` were down. A `null` owner means
// that the client gave up, and any server that is up is right for `roundRobin`.
import dalliEqual5OneDown from "./down/dalli/equal-5-one-down.json" with { type: "json" };
import dalliEqual5TwoDown from "./down/dalli/equal-5-two-down.json" with { type: "json" };
import dalliHeavyDown from "./down/dalli/heavy-down.json" with { type: "json" };
import dalliWeightsOneDown from "./down/dalli/weights-one-down.json" with { type: "json" };
import haproxyEqual5OneDownCheck from "./down/haproxy/equal-5-one-down-check.json" with { type: "json" };
import haproxyEqual5TwoDownCheck from "./down/haproxy/equal-5-two-down-check.json" with { type: "json" };
import haproxyWeightsOneDownDisabled from "./down/haproxy/weights-one-down-disabled.json" with { type: "json" };
import haproxyWeightsTwoDownDisabled from "./down/haproxy/weights-two-down-disabled.json" with { type: "json" };
import libmemcachedConsistentEqual5OneDown from "./down/libmemcached-consistent/equal-5-one-down.json" with { type: "json" };
import libmemcachedConsistentOnlyHeavyDown from "./down/libmemcached-consistent/only-heavy-down.json" with { type: "json" };
import libmemcachedEqual26OneDown from "./down/libmemcached/equal-26-one-down.json" with { type: "json" };
import libmemcachedEqual5TwoDown from "./down/libmemcached/equal-5-two-down.json" with { type: "json" };
import libmemcachedWeightsOneDown from "./down/libmemcached/weights-one-down.json" with { type: "json" };
import nginxHeavyDownMarked from "./down/nginx/heavy-down-marked.json" with { type: "json" };
import nginxSharedPointOwnerDown from "./down/nginx/shared-point-owner-down.json" with { type: "json" };
import nginxWeightsOneDownRefused from "./down/nginx/weights-one-down-refused.json" with { type: "json" };
import nginxWeightsTwoDownMarked from "./down/nginx/weights-two-down-marked.json" with { type: "json" };
import peclMemcacheEqual5OneDown from "./down/pecl-memcache/equal-5-one-down.json" with { type: "json" };
import peclMemcacheEqual5TwoDown from "./down/pecl-memcache/equal-5-two-down.json" with { type: "json" };
import peclMemcacheHeavyDown from "./down/pecl-memcache/heavy-down.json" with { type: "json" };
import peclMemcacheWeightsOneDown from "./down/pecl-memcache/weights-one-down.json" with { type: "json" };
import twemproxyEqual5OneDown from "./down/twemproxy/equal-5-one-down.json" with { type: "json" };
import twemproxyEqual5TwoDown from "./down/twemproxy/equal-5-two-down.json" with { type: "json" };
import twemproxyWeightsTwoDown from "./down/twemproxy/weights-two-down.json" with { type: "json" };

export const cases: readonly unknown[] = [dalliEqual5OneDown, dalliEqual5TwoDown, dalliHeavyDown, dalliWeightsOneDown, haproxyEqual5OneDownCheck, haproxyEqual5TwoDownCheck, haproxyWeightsOneDownDisabled, haproxyWeightsTwoDownDisabled, libmemcachedConsistentEqual5OneDown, libmemcachedConsistentOnlyHeavyDown, libmemcachedEqual26OneDown, libmemcachedEqual5TwoDown, libmemcachedWeightsOneDown, nginxHeavyDownMarked, nginxSharedPointOwnerDown, nginxWeightsOneDownRefused, nginxWeightsTwoDownMarked, peclMemcacheEqual5OneDown, peclMemcacheEqual5TwoDown, peclMemcacheHeavyDown, peclMemcacheWeightsOneDown, twemproxyEqual5OneDown, twemproxyEqual5TwoDown, twemproxyWeightsTwoDown];
