<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="Approval"
                job-type="/oracle/as/ess/core/JobType/JavaJobType.xml">
  <description>A detached job: it stays RUNNING until setAsyncRequestStatus ends it</description>
  <parameter-list>
    <parameter name="SYS_className" read-only="true">demo.Approval</parameter>
    <parameter name="SYS_EXT_detached" data-type="boolean">true</parameter>
  </parameter-list>
</job-definition>
