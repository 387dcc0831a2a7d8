<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="ImportExpenses"
                job-type="/oracle/as/ess/core/JobType/JavaJobType.xml">
  <description>A job with subrequests: it waits for one approval for each expense</description>
  <parameter-list>
    <parameter name="SYS_className" read-only="true">demo.ImportExpenses</parameter>
    <parameter name="expenses">taxi,hotel</parameter>
  </parameter-list>
</job-definition>
