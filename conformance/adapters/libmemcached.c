/* Build: cc libmemcached.c -o adapter -lmemcached
 * Usage: adapter [consistent [md5]] SERVER_FILE */
#include <libmemcached/memcached.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DECLINE = 3, MAX_SERVERS = 100 }; /* One more aborts the process. */

int main(int argc, char **argv) {
  memcached_st *client = memcached_create(NULL);
  if (argc > 3) memcached_behavior_set(client, MEMCACHED_BEHAVIOR_HASH, MEMCACHED_HASH_MD5);
  memcached_behavior_set(client, argc > 2 ? MEMCACHED_BEHAVIOR_KETAMA : MEMCACHED_BEHAVIOR_KETAMA_WEIGHTED, 1);

  static char addresses[MAX_SERVERS][256];
  char host[256];
  unsigned long long weight;
  FILE *file = fopen(argv[argc - 1], "r");
  for (int n = 0; fscanf(file, "%255s %llu", host, &weight) == 2; n++) {
    if (n == MAX_SERVERS || weight > UINT32_MAX) return DECLINE;
    strcpy(addresses[n], host);
    char *colon = strrchr(host, ':');
    int port = colon ? atoi(colon + 1) : 0;
    if (colon) *colon = 0;
    if (host[0] == '/' && colon && !port) memcached_server_add_unix_socket_with_weight(client, host, weight);
    else memcached_server_add_with_weight(client, host, port, weight);
  }

  char *key = NULL;
  size_t room = 0;
  for (ssize_t length; (length = getline(&key, &room, stdin)) > 0;) {
    puts(addresses[memcached_generate_hash(client, key, length - 1)]);
  }
  return 0;
}
