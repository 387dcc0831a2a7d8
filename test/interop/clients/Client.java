import com.oracle.xmlns.scheduler.ESSWebService;
import com.oracle.xmlns.scheduler.ESSWebService_Service;
import com.oracle.xmlns.scheduler.NotFoundException_Exception;
import com.oracle.xmlns.scheduler.types.*;
import java.net.URL;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import javax.xml.datatype.DatatypeFactory;
import javax.xml.ws.soap.SOAPFaultException;

/** Calls essd through the classes that wsimport generates, and reports what it gets. */
public class Client {
  private static final String PAST = "2001-01-01T00:00:00Z";
  private static final String FUTURE = "2999-01-01T09:30:00.250+05:30";
  private static final long UNKNOWN = 987654321;

  private final Ports ports;
  private final String password;
  private final ESSWebService port;

  private Client(Ports ports, String password) {
    this.ports = ports;
    this.password = password;
    this.port = ports.basic(password);
  }

  /** The WSDL's URL, the service's address, user, password, the callback service's URL, and URL-encoded text. */
  public static void main(String[] args) throws Exception {
    Client client = new Client(new Ports(new ESSWebService_Service(new URL(args[0])), args[1], args[2]), args[3]);
    client.subscribe("strict", "Process", args[4]);
    client.subscribe("plain", "Fails", args[4]);
    client.control(URLDecoder.decode(args[5], StandardCharsets.UTF_8));
    client.endDetachedJob();
    client.buildParameters();
    client.provokeFaults(args[4]);
    client.logInWithToken();
  }

  private void subscribe(String endpoint, String job, String callbacks) throws Exception {
    long id = submit(job, PAST, new RequestParameters());
    ports.replyingTo(password, callbacks + "/" + endpoint, messageId -> Harness.report(endpoint, List.of(id, messageId)))
        .getCompletionStatus(id);
  }

  private void control(String text) throws Exception {
    long id = submit("Process", FUTURE, parameters("text", DataType.STRING, text));
    RequestDetail detail = port.getRequestDetail(id);
    Harness.report(
        "text", valueOf(detail, "text"),
        "start", detail.getRequestedStartTime().toGregorianCalendar().toInstant(),
        "job", List.of(detail.getJobDefinitionId().getName(), detail.getJobDefinitionId().getType()),
        "typed", List.of(detail.getRequestType(), detail.isIsHoldable(), detail.getParentRequestId()));
    port.holdRequest(id);
    State held = port.getRequestState(id);
    port.releaseRequest(id);
    State released = port.getRequestState(id);
    attempt("deleteWaiting", () -> port.deleteRequest(id));
    port.cancelRequest(id);
    Harness.report("states", List.of(held, released, port.getRequestState(id)));
    port.deleteRequest(id);
    port.purgeRequest(id);
    attempt("purged", () -> port.getRequestState(id));
  }

  private void endDetachedJob() throws Exception {
    long id = submit("Detached", PAST, new RequestParameters());
    String context;
    while ((context = valueOf(port.getRequestDetail(id), "context")) == null) Thread.sleep(20);
    Harness.report("detached", id, "contextId", port.getRequestExecutionContext(context).getRequestId());
    port.setAsyncRequestStatus(context, AsyncStatus.WARNING, "3 rows skipped");
  }

  private void buildParameters() throws Exception {
    NlsOptions options = new NlsOptions();
    options.setLanguage("de");
    PostProcessAction action = new PostProcessAction();
    action.setActionName("Print");
    action.setOnSuccess(true);
    StepArgs step = new StepArgs();
    step.setStepPath("load");
    step.getArguments().add("x");
    // Java sends a null as a nil element, which must keep its place in the list.
    RequestParameters built = port.setSubmitArgs(new RequestParameters(), Arrays.asList("a", null, "c"));
    built = port.setStepsArgs(port.addPPActions(port.setNLSOptions(built, options), List.of(action)), List.of(step));
    Harness.report("built", built.getParameter().stream().map(Client::describe).toList());
  }

  private void provokeFaults(String callbacks) {
    try {
      port.getRequestState(UNKNOWN);
    } catch (NotFoundException_Exception error) {
      Harness.report("notFound", error.getFaultInfo().getMessage());
    } catch (Exception error) {
      throw new AssertionError(error);
    }
    attempt("noSuchJob", () -> submit("Missing", PAST, new RequestParameters()));
    attempt("badValue", () -> submit("Process", PAST, parameters("count", DataType.INTEGER, "many")));
    StepArgs withoutPath = new StepArgs();
    withoutPath.getArguments().add("x");
    attempt("badStep", () -> port.setStepsArgs(new RequestParameters(), List.of(withoutPath)));
    attempt("badContext", () -> port.setAsyncRequestStatus("no such context", AsyncStatus.SUCCESS, null));
    attempt("badSubscription", () -> ports.replyingTo(password, callbacks, id -> {}).getCompletionStatus(UNKNOWN));
  }

  private void logInWithToken() throws Exception {
    long id = submit("Process", FUTURE, new RequestParameters());
    Harness.report("withToken", ports.usernameToken(password).getRequestState(id));
    attempt("wrongToken", () -> ports.usernameToken("wrong").getRequestState(id));
  }

  private long submit(String name, String start, RequestParameters parameters) throws Exception {
    MetadataObjectId job = new MetadataObjectId();
    job.setName(name);
    job.setPackageName("/test/");
    job.setType(MetadataObjectType.JOB_DEFINITION);
    var time = DatatypeFactory.newInstance().newXMLGregorianCalendar(start);
    return port.submitRequest("From Java", job, "Tests", time, parameters);
  }

  private static RequestParameters parameters(String name, DataType type, String value) {
    RequestParameter parameter = new RequestParameter();
    parameter.setName(name);
    parameter.setDataType(type);
    parameter.setValue(value);
    RequestParameters parameters = new RequestParameters();
    parameters.getParameter().add(parameter);
    return parameters;
  }

  private static String valueOf(RequestDetail detail, String name) {
    return detail.getRequestParameters().getParameter().stream()
        .filter(parameter -> parameter.getName().equals(name))
        .map(RequestParameter::getValue)
        .findFirst()
        .orElse(null);
  }

  private static String describe(RequestParameter parameter) {
    String scope = parameter.getScope() == null ? "" : parameter.getScope() + ":";
    return scope + parameter.getName() + "=" + parameter.getValue();
  }

  private interface Call {
    void make() throws Exception;
  }

  /** Reports the class of what a call throws, or the code of a fault that has no class of its own. */
  private static void attempt(String name, Call call) {
    try {
      call.make();
      Harness.report(name, null);
    } catch (SOAPFaultException error) {
      Harness.report(name, error.getFault().getFaultCodeAsQName().getLocalPart() + ": " + error.getMessage());
    } catch (Exception error) {
      Harness.report(name, error.getClass().getSimpleName() + ": " + error.getMessage());
    }
  }
}
