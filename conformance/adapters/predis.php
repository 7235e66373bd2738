<?php
// Usage: php predis.php [ketama] SERVER_FILE
require "Predis/Autoloader.php"; // With Composer, vendor/autoload.php.
Predis\Autoloader::register();

$ring = $argc > 2 ? new Predis\Cluster\Distributor\KetamaRing() : new Predis\Cluster\Distributor\HashRing();
foreach (file(end($argv), FILE_IGNORE_NEW_LINES) as $line) {
    [$address, $weight] = explode("\t", $line);
    $ring->add($address, (int) $weight);
}

while (($line = fgets(STDIN)) !== false) {
    echo $ring->get(substr($line, 0, -1)), "\n";
}
