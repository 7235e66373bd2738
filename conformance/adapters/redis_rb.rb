# Usage: ruby redis_rb.rb SERVER_FILE
require "redis/hash_ring"

# The ring asks a node for nothing but its id, and has no weights.
Node = Struct.new(:id)
nodes = File.readlines(ARGV[0]).map { |line| Node.new(line.split("\t")[0]) }
ring = Redis::HashRing.new(nodes)

$stdin.binmode.each_line { |line| puts ring.get_node(line.delete_suffix("\n")).id }
