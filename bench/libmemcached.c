/* The C peer. It only computes: no server is ever contacted. */
#include <libmemcached/memcached.h>
#include <stdio.h>

memcached_st *peer_create(uint32_t servers) {
  memcached_st *client = memcached_create(NULL);
  memcached_behavior_set(client, MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED, 1);
  for (uint32_t i = 1; i <= servers; i++) {
    char host[32];
    snprintf(host, sizeof host, "127.0.0.%u", i);
    memcached_server_add_with_weight(client, host, 11211, 1);
  }
  return client;
}

/* A whole batch a call, so that the call from JavaScript costs C nothing. */
uint32_t peer_look_up(memcached_st *client, const char *keys,
                      const uint32_t *starts, uint32_t from, uint32_t to) {
  uint32_t sum = 0;
  for (uint32_t i = from; i < to; i++) {
    sum += memcached_generate_hash(client, keys + starts[i],
                                   starts[i + 1] - starts[i]);
  }
  return sum;
}
