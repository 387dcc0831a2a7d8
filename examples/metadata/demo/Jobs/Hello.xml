<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="Hello"
                job-type="/oracle/as/ess/core/JobType/ProcessJobType.xml">
  <description>A process job: what it prints becomes the request's log</description>
  <parameter-list>
    <parameter name="SYS_cmdLine" read-only="true">echo Hello, ${ESS_REQ:name}, from ${APP_ENV:company}</parameter>
    <parameter name="SYS_effectiveApplication">Demo</parameter>
    <parameter name="name">world</parameter>
  </parameter-list>
</job-definition>
