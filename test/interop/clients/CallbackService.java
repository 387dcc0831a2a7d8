import com.oracle.xmlns.scheduler.ESSWebServiceCallback;
import com.oracle.xmlns.scheduler.types.State;
import com.sun.xml.ws.api.message.Header;
import com.sun.xml.ws.api.message.HeaderList;
import com.sun.xml.ws.developer.JAXWSProperties;
import java.util.List;
import java.util.Map;
import javax.annotation.Resource;
import javax.jws.Oneway;
import javax.jws.WebParam;
import javax.jws.WebService;
import javax.xml.ws.Action;
import javax.xml.ws.Endpoint;
import javax.xml.ws.RequestWrapper;
import javax.xml.ws.WebServiceContext;
import javax.xml.ws.handler.MessageContext;
import javax.xml.ws.soap.Addressing;
import org.w3c.dom.Element;

/** Two endpoints that report each onJobCompletion. */
public class CallbackService {
  private static final String SCHEDULER = "http://xmlns.oracle.com/scheduler";

  public static void main(String[] args) throws Exception {
    Harness.serve(Map.of("/strict", Endpoint.create(new Strict()), "/plain", Endpoint.create(new Plain())));
  }

  /** The generated interface knows nothing of addressing, so this refuses any header that it must understand. */
  @WebService(endpointInterface = "com.oracle.xmlns.scheduler.ESSWebServiceCallback", targetNamespace = SCHEDULER)
  public static class Plain implements ESSWebServiceCallback {
    @Resource private WebServiceContext context;

    @Override
    public void onJobCompletion(long requestId, State state, String resultMessage) {
      report(context, requestId, state, resultMessage);
    }
  }

  /**
   * This demands valid addressing headers and the callback's action. It names the action itself: wsimport leaves it
   * out, and JAX-WS RI cannot host from a WSDL that has a security policy.
   */
  @WebService(targetNamespace = SCHEDULER)
  @Addressing(required = true)
  public static class Strict {
    @Resource private WebServiceContext context;

    @Oneway
    @Action(input = SCHEDULER + "/ESSWebService/getCompletionStatus/Response")
    @RequestWrapper(targetNamespace = SCHEDULER, className = "com.oracle.xmlns.scheduler.OnJobCompletion")
    public void onJobCompletion(
        @WebParam(name = "requestId") long requestId,
        @WebParam(name = "state") State state,
        @WebParam(name = "resultMessage") String resultMessage) {
      report(context, requestId, state, resultMessage);
    }
  }

  @SuppressWarnings("unchecked")
  private static void report(WebServiceContext context, long requestId, State state, String resultMessage) {
    MessageContext message = context.getMessageContext();
    HeaderList headers = (HeaderList) message.get(JAXWSProperties.INBOUND_HEADER_LIST_PROPERTY);
    Header relatesTo = headers.get(Ports.WSA, "RelatesTo", false);
    List<Element> parameters = (List<Element>) message.get(MessageContext.REFERENCE_PARAMETERS);
    Harness.report(
        "requestId", requestId,
        "state", state,
        "resultMessage", resultMessage,
        "relatesTo", relatesTo == null ? null : relatesTo.getStringContent(),
        "referenceParameters", parameters.stream().map(CallbackService::describe).toList());
  }

  private static String describe(Element element) {
    return "{" + element.getNamespaceURI() + "}" + element.getLocalName() + "=" + element.getTextContent();
  }
}
