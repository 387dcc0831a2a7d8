<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="Ping"
                job-type="/oracle/as/ess/core/JobType/JavaJobType.xml">
  <description>A lightweight module job: it runs on the server's own thread</description>
  <parameter-list>
    <parameter name="SYS_className" read-only="true">demo.Ping</parameter>
    <parameter name="SYS_EXT_lightweight" data-type="boolean">true</parameter>
  </parameter-list>
</job-definition>
