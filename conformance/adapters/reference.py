"""A whole conforming port and its adapter, written from docs/conformance.md."""
import bisect, hashlib, math, struct, sys


def f32(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def words(data):
    return struct.unpack("<4I", hashlib.md5(data).digest())


with open(sys.argv[1], "rb") as file:
    pool = [(address, int(weight)) for address, weight in map(bytes.split, file)]

total = sum(weight for _, weight in pool)
owners = {}
for address, weight in pool:
    share = f32(f32(weight) / f32(total))
    for k in range(math.floor(f32(share * 40 * len(pool)))):
        for point in words(b"%s-%d" % (address, k)):
            owners.setdefault(point, address)
points = sorted(owners)

for line in sys.stdin.buffer:
    at = bisect.bisect_left(points, words(line.removesuffix(b"\n"))[0])
    sys.stdout.buffer.write(owners[points[at % len(points)]] + b"\n")
