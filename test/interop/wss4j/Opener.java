import java.security.MessageDigest;
import java.security.cert.X509Certificate;
import java.util.*;
import javax.security.auth.callback.CallbackHandler;
import org.apache.ws.security.*;
import org.apache.ws.security.message.token.SignatureConfirmation;
import org.apache.ws.security.processor.Processor;
import org.w3c.dom.Document;

/** Has WSS4J's engine decrypt and verify a message, with its checks of the Basic Security Profile, and says what it found. */
final class Opener {
  static void open(Document document, Map<String, String> given, Map<String, String> found) throws Exception {
    WSSecurityEngine engine = new WSSecurityEngine();
    // Debian's WSS4J has no SAML classes. It still checks the signatures over the assertion, and the test reads that.
    Processor assertions = (element, data, info) -> {
      info.addTokenElement(element);
      return List.of();
    };
    engine.getWssConfig().setProcessor(WSSecurityEngine.SAML_TOKEN, assertions);
    List<WSSecurityEngineResult> results = engine.processSecurityHeader(document, null, secrets(given), Peer.CRYPTO);
    // They come last first.
    Collections.reverse(results);
    for (WSSecurityEngineResult result : results) note(result, found);
  }

  private static CallbackHandler secrets(Map<String, String> given) {
    return callbacks -> {
      WSPasswordCallback asked = (WSPasswordCallback) callbacks[0];
      if (asked.getUsage() == WSPasswordCallback.DECRYPT) asked.setPassword(Peer.KEY_PASSWORD);
      else if (asked.getIdentifier().equals(given.get("user"))) asked.setPassword(given.get("password"));
      else if (asked.getIdentifier().equals(given.get("keySha1"))) asked.setKey(Peer.bytes(given.get("key")));
    };
  }

  private static void note(WSSecurityEngineResult result, Map<String, String> found) throws Exception {
    switch ((Integer) result.get(WSSecurityEngineResult.TAG_ACTION)) {
      case WSConstants.UT -> found.put("user", ((java.security.Principal) result.get(WSSecurityEngineResult.TAG_PRINCIPAL)).getName());
      case WSConstants.SC -> {
        SignatureConfirmation confirmation = (SignatureConfirmation) result.get(WSSecurityEngineResult.TAG_SIGNATURE_CONFIRMATION);
        add(found, "confirmed", Peer.base64(confirmation.getSignatureValue()));
      }
      case WSConstants.SIGN -> {
        X509Certificate signer = (X509Certificate) result.get(WSSecurityEngineResult.TAG_X509_CERTIFICATE);
        if (signer != null) found.put("signer", Peer.CRYPTO.getX509Identifier(signer));
        add(found, "signatures", Peer.base64((byte[]) result.get(WSSecurityEngineResult.TAG_SIGNATURE_VALUE)));
        for (WSDataRef part : partsOf(result)) {
          add(found, signer == null ? "signedByKey" : "signedByCertificate", part.getName().getLocalPart());
          found.put("digest", part.getDigestAlgorithm());
        }
      }
      case WSConstants.ENCR -> {
        if (result.get(WSSecurityEngineResult.TAG_ENCRYPTED_EPHEMERAL_KEY) instanceof byte[] wrapped) {
          found.put("key", Peer.base64((byte[]) result.get(WSSecurityEngineResult.TAG_SECRET)));
          found.put("keySha1", Peer.base64(MessageDigest.getInstance("SHA-1").digest(wrapped)));
        }
        for (WSDataRef part : partsOf(result)) {
          add(found, "encrypted", part.getName().getLocalPart());
          found.put("cipher", part.getAlgorithm());
        }
      }
      default -> {}
    }
  }

  @SuppressWarnings("unchecked")
  private static List<WSDataRef> partsOf(WSSecurityEngineResult result) {
    return Objects.requireNonNullElse((List<WSDataRef>) result.get(WSSecurityEngineResult.TAG_DATA_REF_URIS), List.of());
  }

  private static void add(Map<String, String> found, String name, String word) {
    found.merge(name, word, (earlier, next) -> earlier + " " + next);
  }
}
