import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Collection;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import javax.xml.ws.Endpoint;

/** The Java side of java.js. */
public final class Harness {
  /** Gives the test one object, from names and values in turn. Numbers, booleans and lists keep their type. */
  public static void report(Object... namesAndValues) {
    StringJoiner object = new StringJoiner(",", "{", "}");
    for (int i = 0; i < namesAndValues.length; i += 2) {
      object.add(json(namesAndValues[i]) + ":" + json(namesAndValues[i + 1]));
    }
    System.out.println(object);
  }

  /** Publishes endpoints by their paths on a free loopback port, until the test's process has gone. */
  public static void serve(Map<String, Endpoint> endpoints) throws IOException {
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    endpoints.forEach((path, endpoint) -> endpoint.publish(server.createContext(path)));
    server.start();
    report("url", "http://127.0.0.1:" + server.getAddress().getPort());
    System.in.readAllBytes();
    System.exit(0);
  }

  private static String json(Object value) {
    if (value == null || value instanceof Number || value instanceof Boolean) return String.valueOf(value);
    if (value instanceof Collection<?> items) {
      return items.stream().map(Harness::json).collect(Collectors.joining(",", "[", "]"));
    }
    // ASCII only, so that the locale does not matter.
    return value.toString().chars()
        .mapToObj(c -> c < ' ' || c > '~' || c == '"' || c == '\\' ? String.format("\\u%04x", c) : Character.toString(c))
        .collect(Collectors.joining("", "\"", "\""));
  }
}
