import { startReceiver } from '../../support/receiver.js';

const NAMESPACES = `targetNamespace="urn:ledger" xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:l="urn:ledger"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:wsam="http://www.w3.org/2007/05/addressing/metadata"
  xmlns:s11="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:s12="http://schemas.xmlsoap.org/wsdl/soap12/"`;

const bound = (soap, name, action = '', style = 'document') =>
  `<operation name="${name}"><${soap}:operation soapAction="${action}" style="${style}"/>
    <input><${soap}:body use="literal" namespace="urn:rpc"/></input></operation>`;

const concrete = (address) => `<definitions ${NAMESPACES}>
  <import namespace="urn:ledger" location="parts/abstract.wsdl"/>
  <binding name="Old" type="l:Books"><s11:binding/>
    ${bound('s11', 'work', 'urn:work')} ${bound('s11', 'declared')} ${bound('s11', 'unlabelled', '', 'rpc')}
  </binding>
  <binding name="New" type="l:Books"><s12:binding/>${bound('s12', 'work', 'urn:work12')}</binding>
  <service name="Ledger">
    <port name="Port11" binding="l:Old"><s11:address location="${address}/soap11"/></port>
    <port name="Port12" binding="l:New"><s12:address location="${address}/soap12"/></port>
  </service>
</definitions>`;

const ABSTRACT = `<definitions ${NAMESPACES}>
  <types><xs:schema targetNamespace="urn:ledger"><xs:include schemaLocation="types.xsd"/></xs:schema></types>
  <message name="Work"><part name="body" element="l:work"/></message>
  <message name="Plain"><part name="count" type="xs:int"/></message>
  <portType name="Books">
    <operation name="work"><input message="l:Work"/></operation>
    <operation name="declared"><input message="l:Work" wsam:Action="urn:declared"/><output message="l:Work"/></operation>
    <operation name="unlabelled"><input message="l:Plain"/></operation>
  </portType>
</definitions>`;

export const SCHEMA = `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:l="urn:ledger" targetNamespace="urn:ledger"
    elementFormDefault="qualified">
  <element name="work"><complexType><complexContent><extension base="l:Named">
    <sequence>
      <element name="due" type="dateTime"/>
      <element name="mode"><simpleType><restriction base="string">
        <enumeration value="DRAFT"/><enumeration value="FINAL"/>
      </restriction></simpleType></element>
      <choice><element name="all" type="boolean"/><element name="one" type="long"/></choice>
      <element name="account" type="l:Account"/>
    </sequence>
    <attribute name="version" type="int" use="required"/>
  </extension></complexContent></complexType></element>
  <complexType name="Named"><sequence><element name="name" type="string"/></sequence></complexType>
  <complexType name="Account"><sequence>
    <element name="name" type="string"/><element name="parent" type="l:Account" minOccurs="0"/>
  </sequence></complexType>
</schema>`;

/** Serves a WSDL in three documents, at /ledger/service.wsdl, for a service at `address`. */
export function publish(address) {
  const documents = {
    '/ledger/service.wsdl': concrete(address),
    '/ledger/parts/abstract.wsdl': ABSTRACT,
    '/ledger/parts/types.xsd': SCHEMA,
  };
  return startReceiver({
    respond(response, { path }) {
      const document = documents[path.replace(/\?.*/, '')];
      response.writeHead(document ? 200 : 404).end(document);
    },
  });
}
