import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.*;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.apache.ws.security.WSSConfig;
import org.apache.ws.security.components.crypto.Merlin;
import org.w3c.dom.Document;

/**
 * WSS4J as essd's partner. The test carries the messages, and posts each here as a form to be sealed or opened.
 * Its arguments are its own key and certificate, and the certificate of essd.
 */
public final class Peer {
  static final String OWN = "own", ESSD = "essd", KEY_PASSWORD = "unused";
  static final Merlin CRYPTO = new Merlin();

  public static void main(String[] args) throws Exception {
    WSSConfig.init();
    loadKeys(args[0], args[1], args[2]);
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/", Peer::answer);
    server.start();
    Harness.report("url", "http://127.0.0.1:" + server.getAddress().getPort());
    System.in.readAllBytes();
    System.exit(0);
  }

  static void answer(HttpExchange exchange) throws IOException {
    Map<String, String> given = new HashMap<>(), result = new HashMap<>();
    for (String pair : new String(exchange.getRequestBody().readAllBytes(), UTF_8).split("&")) {
      String[] parts = pair.split("=", 2);
      given.put(parts[0], URLDecoder.decode(parts[1], UTF_8));
    }
    try {
      Document document = parse(given.get("xml"));
      if (exchange.getRequestURI().getPath().equals("/open")) Opener.open(document, given, result);
      else new Sealer(document, given).seal(result);
      StringWriter xml = new StringWriter();
      TransformerFactory.newDefaultInstance().newTransformer().transform(new DOMSource(document), new StreamResult(xml));
      result.put("xml", xml.toString());
    } catch (Throwable failure) {
      StringWriter trace = new StringWriter();
      failure.printStackTrace(new PrintWriter(trace));
      result.put("error", trace.toString());
    }
    StringJoiner form = new StringJoiner("&");
    result.forEach((name, value) -> form.add(name + "=" + URLEncoder.encode(value, UTF_8)));
    exchange.sendResponseHeaders(200, form.length());
    exchange.getResponseBody().write(form.toString().getBytes(UTF_8));
    exchange.close();
  }

  static Document parse(String xml) throws Exception {
    return DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().parse(new ByteArrayInputStream(xml.getBytes(UTF_8)));
  }

  static String base64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  static byte[] bytes(String base64) {
    return Base64.getMimeDecoder().decode(base64);
  }

  private static void loadKeys(String keyFile, String ownFile, String essdFile) throws Exception {
    byte[] encoded = bytes(Files.readString(Path.of(keyFile)).replaceAll("-----.*-----", ""));
    PrivateKey key = KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(encoded));
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry(OWN, key, KEY_PASSWORD.toCharArray(), new Certificate[] {certificate(ownFile)});
    store.setCertificateEntry(ESSD, certificate(essdFile));
    CRYPTO.setKeyStore(store);
  }

  private static Certificate certificate(String file) throws Exception {
    return CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(Files.readAllBytes(Path.of(file))));
  }
}
