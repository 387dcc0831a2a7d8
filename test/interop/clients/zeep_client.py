"""Calls essd with zeep and prints what it gets. Its one argument is JSON."""
import json
import sys
from datetime import datetime, timezone

from lxml import etree
from requests import Session
from zeep import Client, Transport
from zeep.exceptions import Fault
from zeep.wsse.username import UsernameToken

given = json.loads(sys.argv[1])
WSA = "http://www.w3.org/2005/08/addressing"


def connect(auth=None, wsse=None):
    session = Session()
    session.trust_env = False
    session.auth = auth
    return Client(given["wsdl"], transport=Transport(session=session), wsse=wsse).service


def submit(name, start, parameters):
    job = {"name": name, "packageName": "/test/", "type": "JOB_DEFINITION"}
    return service.submitRequest("From zeep", job, "Tests", start, parameters)


service = connect(auth=(given["user"], given["password"]))
seen = {}

text = {"parameter": [{"dataType": "STRING", "name": "text", "value": given["text"]}]}
parameters = {"parameter": service.setSubmitArgs(text, ["a", "b"])}
waiting = submit("Process", datetime.fromisoformat("2999-01-01T09:30:00+05:30"), parameters)
detail = service.getRequestDetail(waiting)
seen["parameters"] = {each.name: each.value for each in detail.requestParameters.parameter}
seen["start"] = detail.requestedStartTime.astimezone(timezone.utc).isoformat()
seen["typed"] = [detail.requestType, detail.isHoldable, detail.parentRequestId]

seen["states"] = []
for control in (service.holdRequest, service.releaseRequest, service.cancelRequest):
    control(waiting)
    seen["states"].append(service.getRequestState(waiting))

seen["withToken"] = connect(wsse=UsernameToken(given["user"], given["password"])).getRequestState(waiting)

try:
    service.getRequestState(987654321)
except Fault as fault:
    exception = fault.detail[0]
    seen["fault"] = [etree.QName(exception).localname, exception.findtext("Message"), fault.message]

# zeep adds the other addressing headers by itself.
reply_to = etree.Element(etree.QName(WSA, "ReplyTo"))
etree.SubElement(reply_to, etree.QName(WSA, "Address")).text = given["callback"]
seen["requestId"] = submit("Process", datetime(2001, 1, 1), {"parameter": []})
service.getCompletionStatus(seen["requestId"], _soapheaders=[reply_to])

print(json.dumps(seen))
