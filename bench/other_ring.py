"""A port that differs from libketama at every step, for the kit to work out."""
import bisect, hashlib, math, sys, zlib

with open(sys.argv[1], "rb") as file:
    pool = [(address, int(weight)) for address, weight in map(bytes.split, file)]

total = sum(weight for _, weight in pool)
owners = {}
for address, weight in pool:
    for i in range(1, math.ceil(weight / total * 75 * len(pool)) + 1):
        digest = hashlib.sha256(b"%s-vnode-%d" % (address, i)).digest()
        for at in (0, 4):
            owners[int.from_bytes(digest[at:at + 4], "big")] = address
points = sorted(owners)

for line in sys.stdin.buffer:
    at = bisect.bisect_left(points, zlib.crc32(line.removesuffix(b"\n")))
    sys.stdout.buffer.write(owners[points[at - 1]] + b"\n")
