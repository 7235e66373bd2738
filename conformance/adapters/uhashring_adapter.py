import sys
from uhashring import HashRing

with open(sys.argv[1], encoding="utf-8") as file:
    pool = [line.split("\t") for line in file]
nodes = {address: {"weight": int(weight)} for address, weight in pool}
if len(nodes) < len(pool):
    sys.exit(3)  # A dict cannot hold an address twice.

ring = HashRing(nodes, hash_fn="ketama")
for line in sys.stdin.buffer:
    print(ring.get_node(line.removesuffix(b"\n").decode("utf-8")))
