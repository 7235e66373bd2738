<?php
// Usage: php memcached.php [consistent] SERVER_FILE
$client = new Memcached();
if ($argc > 2) $client->setOption(Memcached::OPT_DISTRIBUTION, Memcached::DISTRIBUTION_CONSISTENT);
else $client->setOption(Memcached::OPT_LIBKETAMA_COMPATIBLE, true);
// The text protocol refuses keys with spaces.
$client->setOption(Memcached::OPT_BINARY_PROTOCOL, true);

$lines = file(end($argv), FILE_IGNORE_NEW_LINES);
if (count($lines) > 100) exit(3); // One more aborts the process.
$addresses = [];
foreach ($lines as $line) {
    [$address, $weight] = explode("\t", $line);
    if ($weight > 0xffffffff) exit(3);
    [, $host, $port] = preg_match('/^(.+):(\d+)$/', $address, $parts) ? $parts : [0, $address, 11211];
    $client->addServer($host, (int) $port, (int) $weight);
    $addresses["$host:$port"] = $address;
}

while (($line = fgets(STDIN)) !== false) {
    $server = $client->getServerByKey(substr($line, 0, -1));
    // It refuses the empty key, and keys of over 250 bytes.
    echo $server ? $addresses["$server[host]:$server[port]"] : "-", "\n";
}
