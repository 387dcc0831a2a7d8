import com.oracle.xmlns.scheduler.ESSWebService;
import com.oracle.xmlns.scheduler.ESSWebService_Service;
import com.sun.xml.ws.api.addressing.OneWayFeature;
import com.sun.xml.ws.api.addressing.WSEndpointReference;
import java.io.StringReader;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import javax.xml.namespace.QName;
import javax.xml.soap.SOAPException;
import javax.xml.soap.SOAPMessage;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMResult;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamSource;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.WebServiceException;
import javax.xml.ws.WebServiceFeature;
import javax.xml.ws.handler.Handler;
import javax.xml.ws.handler.MessageContext;
import javax.xml.ws.handler.soap.SOAPHandler;
import javax.xml.ws.handler.soap.SOAPMessageContext;
import javax.xml.ws.soap.AddressingFeature;
import javax.xml.ws.wsaddressing.W3CEndpointReference;
import org.apache.ws.security.WSConstants;
import org.apache.ws.security.WSSecurityException;
import org.apache.ws.security.message.WSSecHeader;
import org.apache.ws.security.message.WSSecTimestamp;
import org.apache.ws.security.message.WSSecUsernameToken;
import org.w3c.dom.Document;

/** Makes ports from the generated service, and changes nothing but the address and the login. */
record Ports(ESSWebService_Service service, String address, String user) {
  static final String WSA = "http://www.w3.org/2005/08/addressing";

  ESSWebService basic(String password, WebServiceFeature... features) {
    ESSWebService port = open(features);
    ((BindingProvider) port).getRequestContext().put(BindingProvider.USERNAME_PROPERTY, user);
    ((BindingProvider) port).getRequestContext().put(BindingProvider.PASSWORD_PROPERTY, password);
    return port;
  }

  ESSWebService usernameToken(String password) {
    return beforeSending(open(), message -> addToken(message, password));
  }

  /** A port whose calls carry a ReplyTo with one reference parameter. `sent` is told each MessageID. */
  ESSWebService replyingTo(String password, String callback, Consumer<String> sent) {
    String xml = """
        <EndpointReference xmlns="%s">
          <Address>%s</Address>
          <ReferenceParameters><o:order xmlns:o="urn:example:orders">A &amp; 17</o:order></ReferenceParameters>
        </EndpointReference>""".formatted(WSA, callback);
    var replyTo = new WSEndpointReference(new W3CEndpointReference(new StreamSource(new StringReader(xml))));
    return beforeSending(
        basic(password, new AddressingFeature(), new OneWayFeature(true, replyTo)),
        message -> sent.accept(message.getSOAPPart().getElementsByTagNameNS(WSA, "MessageID").item(0).getTextContent()));
  }

  private ESSWebService open(WebServiceFeature... features) {
    ESSWebService port = service.getSchedulerServiceImplPort(features);
    ((BindingProvider) port).getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, address);
    return port;
  }

  private void addToken(SOAPMessage message, String password) {
    WSSecUsernameToken token = new WSSecUsernameToken();
    token.setPasswordType(WSConstants.PASSWORD_TEXT);
    token.setUserInfo(user, password);
    token.addNonce();
    token.addCreated();
    try {
      // SAAJ wraps its nodes, and WSS4J 1.6 cannot insert into those, so it works on a plain copy.
      DOMResult copy = new DOMResult();
      TransformerFactory.newInstance().newTransformer().transform(message.getSOAPPart().getContent(), copy);
      Document document = (Document) copy.getNode();
      WSSecHeader header = new WSSecHeader();
      header.insertSecurityHeader(document);
      token.build(document, header);
      new WSSecTimestamp().build(document, header);
      message.getSOAPPart().setContent(new DOMSource(document));
      message.saveChanges();
    } catch (WSSecurityException | SOAPException | TransformerException error) {
      throw new WebServiceException(error);
    }
  }

  private static ESSWebService beforeSending(ESSWebService port, Consumer<SOAPMessage> action) {
    Handler<?> handler = new SOAPHandler<SOAPMessageContext>() {
      public boolean handleMessage(SOAPMessageContext context) {
        if ((Boolean) context.get(MessageContext.MESSAGE_OUTBOUND_PROPERTY)) action.accept(context.getMessage());
        return true;
      }

      public boolean handleFault(SOAPMessageContext context) {
        return true;
      }

      public void close(MessageContext context) {}

      public Set<QName> getHeaders() {
        return Set.of();
      }
    };
    ((BindingProvider) port).getBinding().setHandlerChain(List.of(handler));
    return port;
  }
}
