<?php
// Calls essd with SoapClient and prints what it gets. Its one argument is JSON.

const WSA = 'http://www.w3.org/2005/08/addressing';
const WSSE = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd';

$given = json_decode($argv[1]);

function connect(string $wsdl, array $login = []): SoapClient
{
    return new SoapClient($wsdl, $login + ['cache_wsdl' => WSDL_CACHE_NONE, 'features' => SOAP_SINGLE_ELEMENT_ARRAYS]);
}

function submit(SoapClient $service, string $start, $parameters): int
{
    return $service->submitRequest([
        'description' => 'From PHP',
        'jobDefinitionId' => ['name' => 'Process', 'packageName' => '/test/', 'type' => 'JOB_DEFINITION'],
        'application' => 'Tests',
        'requestedStartTime' => $start,
        'requestParameters' => $parameters,
    ])->requestId;
}

/** An element of a header, from text or from a list of such elements. */
function element(string $namespace, string $name, $content): SoapVar
{
    return new SoapVar($content, is_array($content) ? SOAP_ENC_OBJECT : XSD_STRING, null, null, $name, $namespace);
}

$service = connect($given->wsdl, ['login' => $given->user, 'password' => $given->password]);
$seen = [];

$text = ['parameter' => [['dataType' => 'STRING', 'name' => 'text', 'value' => $given->text]]];
$parameters = $service->setSubmitArgs(['requestParameters' => $text, 'arguments' => ['a', 'b']])->requestParametersReturn;
$waiting = ['requestId' => submit($service, '2999-01-01T09:30:00+05:30', $parameters)];
$detail = $service->getRequestDetail($waiting)->requestDetail;
$seen['parameters'] = array_column($detail->requestParameters->parameter, 'value', 'name');
$seen['start'] = gmdate('c', strtotime($detail->requestedStartTime));
$seen['typed'] = [$detail->requestType, $detail->isHoldable, $detail->parentRequestId];

foreach (['holdRequest', 'releaseRequest', 'cancelRequest'] as $control) {
    $service->$control($waiting);
    $seen['states'][] = $service->getRequestState($waiting)->state;
}

$token = element(WSSE, 'UsernameToken', [element(WSSE, 'Username', $given->user), element(WSSE, 'Password', $given->password)]);
$withToken = connect($given->wsdl);
$withToken->__setSoapHeaders(new SoapHeader(WSSE, 'Security', element(WSSE, 'Security', [$token]), true));
$seen['withToken'] = $withToken->getRequestState($waiting)->state;

try {
    $service->getRequestState(['requestId' => 987654321]);
} catch (SoapFault $fault) {
    foreach ($fault->detail as $name => $exception) {
        $seen['fault'] = [$name, $exception->Message, $fault->faultstring];
    }
}

$seen['requestId'] = submit($service, '2001-01-01T00:00:00', []);
$service->__setSoapHeaders([
    new SoapHeader(WSA, 'MessageID', 'urn:uuid:0b6cc7a4-5c0e-4f0b-9d55-3f1f6d2a7e10'),
    new SoapHeader(WSA, 'ReplyTo', element(WSA, 'ReplyTo', [element(WSA, 'Address', $given->callback)])),
]);
$service->getCompletionStatus(['requestId' => $seen['requestId']]);

echo json_encode($seen);
