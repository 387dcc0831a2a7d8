import com.sun.xml.ws.api.SOAPVersion;
import com.sun.xml.ws.api.addressing.AddressingVersion;
import com.sun.xml.ws.api.addressing.OneWayFeature;
import com.sun.xml.ws.api.message.Header;
import com.sun.xml.ws.api.message.HeaderList;
import com.sun.xml.ws.developer.JAXWSProperties;
import java.io.StringReader;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import javax.annotation.Resource;
import javax.jws.Oneway;
import javax.jws.WebParam;
import javax.jws.WebService;
import javax.jws.soap.SOAPBinding;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.BindingType;
import javax.xml.ws.Dispatch;
import javax.xml.ws.Endpoint;
import javax.xml.ws.Service;
import javax.xml.ws.WebFault;
import javax.xml.ws.WebServiceContext;
import javax.xml.ws.soap.Addressing;
import javax.xml.ws.soap.AddressingFeature;

/**
 * Services for web service jobs to call. JAX-WS RI writes their WSDLs, and checks the addressing headers. Debian's build
 * cannot generate wrapper classes, so the styles are rpc and bare.
 */
public class Services {
  private static final String LEDGER = "urn:ledger";
  private static final AddressingVersion WSA = AddressingVersion.W3C;

  public static void main(String[] args) throws Exception {
    Harness.serve(Map.of("/books", Endpoint.create(new Books()), "/modern", Endpoint.create(new Modern())));
  }

  @WebFault(name = "NoLedger", targetNamespace = LEDGER)
  public static class NoLedger extends Exception {
    public NoLedger(String message) {
      super(message);
    }

    public String getFaultInfo() {
      return "E42";
    }
  }

  @WebService(targetNamespace = LEDGER)
  @SOAPBinding(style = SOAPBinding.Style.RPC)
  @Addressing(required = true)
  public static class Books {
    @Resource private WebServiceContext context;

    /** The ReplyTo of each call that waits, by its MessageID. */
    private final Map<String, String> waiting = new ConcurrentHashMap<>();

    public String balance(@WebParam(name = "ledger") String ledger, @WebParam(name = "year") int year) throws NoLedger {
      if (ledger.isEmpty()) throw new NoLedger("Name a ledger.");
      return ledger + " in " + year;
    }

    @Oneway
    public void note(@WebParam(name = "text") String text) {
      Harness.report("note", text);
    }

    @Oneway
    public void close(@WebParam(name = "ledger") String ledger) {
      String messageId = headers().getMessageID(WSA, SOAPVersion.SOAP_11);
      String replyTo = headers().getReplyTo(WSA, SOAPVersion.SOAP_11).getAddress();
      if (ledger.equals("slow")) waiting.put(messageId, replyTo);
      else callBack(replyTo, messageId, "urn:ledger:closed", "<closed xmlns='urn:ledger'>" + ledger + "</closed>");
      Harness.report("closing", ledger);
    }

    public void cancel() {
      Header relatesTo = headers().get(WSA.relatesToTag, true);
      String messageId = relatesTo.getStringContent();
      String action = "http://xmlns.oracle.com/schedulercallback/wsOperationCancelled";
      callBack(waiting.remove(messageId), messageId, action, "<stopped xmlns='urn:ledger'/>");
    }

    private HeaderList headers() {
      return (HeaderList) context.getMessageContext().get(JAXWSProperties.INBOUND_HEADER_LIST_PROPERTY);
    }
  }

  public static class Amount {
    public int number;
  }

  /** SOAP 1.2, and no addressing. */
  @WebService(targetNamespace = LEDGER)
  @BindingType("http://java.sun.com/xml/ns/jaxws/2003/05/soap/bindings/HTTP/")
  @SOAPBinding(parameterStyle = SOAPBinding.ParameterStyle.BARE)
  public static class Modern {
    public int twice(Amount amount) {
      if (amount.number < 0) throw new IllegalArgumentException("Too small.");
      return 2 * amount.number;
    }
  }

  private static void callBack(String address, String relatesTo, String action, String body) {
    QName port = new QName(LEDGER, "Callback");
    Service service = Service.create(port);
    service.addPort(port, "http://schemas.xmlsoap.org/wsdl/soap/http", address);
    OneWayFeature related = new OneWayFeature(true);
    related.setRelatesToID(relatesTo);
    Dispatch<Source> dispatch =
        service.createDispatch(port, Source.class, Service.Mode.PAYLOAD, new AddressingFeature(), related);
    dispatch.getRequestContext().put(BindingProvider.SOAPACTION_USE_PROPERTY, true);
    dispatch.getRequestContext().put(BindingProvider.SOAPACTION_URI_PROPERTY, action);
    CompletableFuture.runAsync(() -> dispatch.invokeOneWay(new StreamSource(new StringReader(body))))
        .whenComplete((nothing, error) -> Harness.report("calledBack", error == null ? "yes" : error));
  }
}
