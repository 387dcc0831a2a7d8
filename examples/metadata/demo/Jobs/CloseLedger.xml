<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="CloseLedger"
                job-type="/oracle/as/ess/core/JobType/AsyncWebserviceJobType.xml">
  <description>An asynchronous web service job: start callbacks/partner.js first</description>
  <parameter-list>
    <parameter name="SYS_effectiveApplication">Demo</parameter>
    <parameter name="SYS_EXT_wsWsdlBaseUrl">${APP_ENV:partner}</parameter>
    <parameter name="SYS_EXT_wsWsdlUrl">/ledger?WSDL</parameter>
    <parameter name="SYS_EXT_wsOperationName">close</parameter>
    <parameter name="SYS_EXT_invokeMessage"><![CDATA[
      <close xmlns="urn:demo:ledger">
        <ledger>${ESS_REQ:ledger}</ledger>
        <seconds>${ESS_REQ:seconds}</seconds>
      </close>
    ]]></parameter>
    <parameter name="SYS_EXT_wsCancelOperationName">cancel</parameter>
    <parameter name="SYS_EXT_wsCancelMessage"><![CDATA[<cancel xmlns="urn:demo:ledger"/>]]></parameter>
    <parameter name="ledger">1</parameter>
    <parameter name="seconds" data-type="integer">2</parameter>
  </parameter-list>
</job-definition>
