// Usage: java -cp spymemcached.jar Spymemcached.java [weighted] [libmemcached] SERVER_FILE
import java.io.*;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.util.*;
import net.spy.memcached.*;

public class Spymemcached {
  /** A node that knows its address, and can connect to nothing. */
  static MemcachedNode node(InetSocketAddress socket, String address) {
    Class<?>[] types = {MemcachedNode.class};
    return (MemcachedNode) Proxy.newProxyInstance(types[0].getClassLoader(), types,
        (self, method, args) -> switch (method.getName()) {
          case "getSocketAddress" -> socket;
          case "hashCode" -> System.identityHashCode(self);
          case "equals" -> self == args[0];
          default -> address;
        });
  }

  public static void main(String[] args) throws IOException {
    boolean weighted = List.of(args).contains("weighted");
    boolean libmemcached = List.of(args).contains("libmemcached");
    List<MemcachedNode> nodes = new ArrayList<>();
    Map<InetSocketAddress, Integer> weights = new HashMap<>();
    long total = 0;
    for (String line : Files.readAllLines(Path.of(args[args.length - 1]))) {
      // A name would have to be resolved.
      if (!line.matches("(\\d+\\.){3}\\d+:\\d+\t\\d+")) System.exit(3);
      String[] fields = line.split("[:\t]");
      byte[] ip = InetAddress.getByName(fields[0]).getAddress();
      // Naming the host spares the libmemcached format its reverse look-up.
      var host = InetAddress.getByAddress(libmemcached ? fields[0] : null, ip);
      var socket = new InetSocketAddress(host, Integer.parseInt(fields[1]));
      nodes.add(node(socket, line.split("\t")[0]));
      if (!weighted) continue;
      if ((total += Long.parseLong(fields[2])) > Integer.MAX_VALUE) System.exit(3);
      if (weights.put(socket, Integer.parseInt(fields[2])) != null) System.exit(3);
    }
    var format = KetamaNodeKeyFormatter.Format.valueOf(libmemcached ? "LIBMEMCACHED" : "SPYMEMCACHED");
    var locator = new KetamaNodeLocator(nodes, DefaultHashAlgorithm.KETAMA_HASH, format, weights);

    var keys = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var answers = new StringBuilder();
    keys.lines().forEach(key -> answers.append(locator.getPrimary(key)).append('\n'));
    System.out.print(answers);
  }
}
