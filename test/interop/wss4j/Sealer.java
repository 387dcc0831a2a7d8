import java.security.MessageDigest;
import java.time.Instant;
import java.util.*;
import org.apache.ws.security.*;
import org.apache.ws.security.message.*;
import org.apache.ws.security.message.token.SecurityTokenReference;
import org.apache.ws.security.util.WSSecurityUtil;
import org.w3c.dom.*;

/** Signs and then encrypts one message, in the forms of Oracle's policies. */
final class Sealer {
  private static final String ASSERTION = """
      <saml:Assertion xmlns:saml="urn:oasis:names:tc:SAML:1.0:assertion" MajorVersion="1" MinorVersion="1"
          AssertionID="%s" Issuer="www.oracle.com" IssueInstant="%2$s">
        <saml:Conditions NotBefore="%2$s" NotOnOrAfter="%3$s"/>
        <saml:AuthenticationStatement AuthenticationInstant="%2$s" AuthenticationMethod="urn:oasis:names:tc:SAML:1.0:am:password">
          <saml:Subject>
            <saml:NameIdentifier>%4$s</saml:NameIdentifier>
            <saml:SubjectConfirmation>
              <saml:ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:sender-vouches</saml:ConfirmationMethod>
            </saml:SubjectConfirmation>
          </saml:Subject>
        </saml:AuthenticationStatement>
      </saml:Assertion>""";

  private final Document document;
  private final Map<String, String> given;
  private final WSSecHeader header = new WSSecHeader();
  private final List<WSEncryptionPart> signed = new ArrayList<>(), encrypted = new ArrayList<>();
  private final StringJoiner signatures = new StringJoiner(" ");

  Sealer(Document document, Map<String, String> given) throws Exception {
    this.document = document;
    this.given = given;
    String soap = document.getDocumentElement().getNamespaceURI();
    for (Node block = document.getElementsByTagNameNS(soap, "Header").item(0).getFirstChild(); block != null; block = block.getNextSibling()) {
      signed.add(new WSEncryptionPart(block.getLocalName(), block.getNamespaceURI(), "Element"));
      if (block.getLocalName().equals(given.get("hide")))
        encrypted.add(new WSEncryptionPart(block.getLocalName(), block.getNamespaceURI(), given.get("hideAs")));
    }
    signed.add(new WSEncryptionPart("Body", soap, "Element"));
    encrypted.add(new WSEncryptionPart("Body", soap, "Content"));
    header.insertSecurityHeader(document);
    WSSecTimestamp timestamp = new WSSecTimestamp();
    timestamp.build(document, header);
    signed.add(new WSEncryptionPart(timestamp.getId()));
  }

  void seal(Map<String, String> result) throws Exception {
    switch (given.get("form")) {
      case "x509" -> asymmetric();
      case "response" -> response();
      default -> symmetric(result);
    }
    result.put("signatures", signatures.toString());
  }

  private void asymmetric() throws Exception {
    WSSecSignature signature = byCertificate(Integer.parseInt(given.getOrDefault("naming", "" + WSConstants.BST_DIRECT_REFERENCE)));
    finish(signature, signed);
    WSSecEncrypt encryption = encryption();
    encryption.setUserInfo(Peer.ESSD);
    encryption.setKeyIdentifierType(Integer.parseInt(given.getOrDefault("naming", "" + WSConstants.ISSUER_SERIAL)));
    encryption.setParts(encrypted);
    encryption.build(document, Peer.CRYPTO, header);
  }

  private void symmetric(Map<String, String> result) throws Exception {
    WSSecEncryptedKey key = new WSSecEncryptedKey();
    key.setUserInfo(Peer.ESSD);
    key.setKeyIdentifierType(WSConstants.THUMBPRINT_IDENTIFIER);
    key.setKeyEncAlgo(given.getOrDefault("transport", WSConstants.KEYTRANSPORT_RSAOEP));
    key.setSymmetricEncAlgorithm(given.get("cipher"));
    key.prepare(document, Peer.CRYPTO);
    boolean isSaml = given.get("form").equals("saml");
    if (isSaml) addAssertion();
    else addUsernameToken();

    WSSecSignature signature = byKey(key.getEphemeralKey(), WSConstants.CUSTOM_SYMM_SIGNING);
    signature.setCustomTokenValueType(WSConstants.WSS_ENC_KEY_VALUE_TYPE);
    signature.setCustomTokenId(key.getId());
    signature.prepare(document, Peer.CRYPTO, header);
    finish(signature, signed);
    if (isSaml) {
      WSSecSignature endorsement = byCertificate(WSConstants.BST_DIRECT_REFERENCE);
      finish(endorsement, List.of(new WSEncryptionPart(signature.getId()), new WSEncryptionPart(endorsement.getBSTTokenId())));
    }

    WSSecEncrypt encryption = encryption();
    encryption.setEncKeyId(key.getId());
    encryptWith(encryption, key.getEphemeralKey());
    key.prependToHeader(header);
    result.put("key", Peer.base64(key.getEphemeralKey()));
    result.put("keySha1", Peer.base64(MessageDigest.getInstance("SHA-1").digest(key.getEncryptedEphemeralKey())));
  }

  private void response() throws Exception {
    for (String value : given.get("signatures").split(" ")) {
      WSSecSignatureConfirmation confirmation = new WSSecSignatureConfirmation();
      confirmation.build(document, Peer.bytes(value), header);
      signed.add(new WSEncryptionPart(confirmation.getId()));
    }
    byte[] key = Peer.bytes(given.get("key"));
    WSSecSignature signature = byKey(key, WSConstants.ENCRYPTED_KEY_SHA1_IDENTIFIER);
    signature.setEncrKeySha1value(given.get("keySha1"));
    signature.prepare(document, Peer.CRYPTO, header);
    finish(signature, signed);
    WSSecEncrypt encryption = encryption();
    encryption.setKeyIdentifierType(WSConstants.ENCRYPTED_KEY_SHA1_IDENTIFIER);
    encryption.setCustomReferenceValue(given.get("keySha1"));
    encryptWith(encryption, key);
  }

  private void addUsernameToken() {
    WSSecUsernameToken token = new WSSecUsernameToken();
    token.setPasswordType(WSConstants.PASSWORD_TEXT);
    token.setUserInfo(given.get("user"), given.get("password"));
    token.build(document, header);
    signed.add(new WSEncryptionPart(token.getId()));
    encrypted.add(new WSEncryptionPart(token.getId(), "Element"));
  }

  /** Debian's WSS4J has no SAML classes, so the assertion is made here. WSS4J signs it through its STR-Transform. */
  private void addAssertion() throws Exception {
    String id = "SAML-" + UUID.randomUUID();
    String xml = ASSERTION.formatted(id, Instant.now(), Instant.now().plusSeconds(300), given.get("user"));
    header.getSecurityHeader().appendChild(document.importNode(Peer.parse(xml).getDocumentElement(), true));
    SecurityTokenReference reference = new SecurityTokenReference(document);
    reference.setID("STR-" + id);
    reference.getElement().setIdAttributeNS(WSConstants.WSU_NS, "Id", true);
    reference.addTokenType(WSConstants.WSS_SAML_TOKEN_TYPE);
    reference.setKeyIdentifier(WSConstants.WSS_SAML_KI_VALUE_TYPE, id);
    header.getSecurityHeader().appendChild(reference.getElement());
    WSEncryptionPart part = new WSEncryptionPart("STRTransform", null, "Element");
    part.setId(reference.getID());
    signed.add(part);
  }

  private WSSecSignature byKey(byte[] key, int naming) {
    WSSecSignature signature = new WSSecSignature();
    signature.setKeyIdentifierType(naming);
    signature.setSecretKey(key);
    signature.setSignatureAlgorithm(given.get("hmac"));
    signature.setDigestAlgo(given.get("digest"));
    return signature;
  }

  private WSSecSignature byCertificate(int naming) throws Exception {
    WSSecSignature signature = new WSSecSignature();
    signature.setUserInfo(Peer.OWN, Peer.KEY_PASSWORD);
    signature.setKeyIdentifierType(naming);
    signature.setSignatureAlgorithm(given.get("rsa"));
    signature.setDigestAlgo(given.get("digest"));
    signature.prepare(document, Peer.CRYPTO, header);
    if (signature.getBinarySecurityTokenElement() != null) signature.appendBSTElementToHeader(header);
    return signature;
  }

  private void finish(WSSecSignature signature, List<WSEncryptionPart> parts) throws Exception {
    signature.computeSignature(signature.addReferencesToSign(parts, header), false, null);
    signatures.add(Peer.base64(signature.getSignatureValue()));
  }

  private WSSecEncrypt encryption() {
    WSSecEncrypt encryption = new WSSecEncrypt();
    encryption.setKeyEncAlgo(WSConstants.KEYTRANSPORT_RSAOEP);
    encryption.setSymmetricEncAlgorithm(given.get("cipher"));
    return encryption;
  }

  private void encryptWith(WSSecEncrypt encryption, byte[] key) throws Exception {
    encryption.setEphemeralKey(key);
    encryption.setEncryptSymmKey(false);
    encryption.prepare(document, Peer.CRYPTO);
    WSSecurityUtil.prependChildElement(header.getSecurityHeader(), encryption.encryptForRef(null, encrypted));
  }
}
