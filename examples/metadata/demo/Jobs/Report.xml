<job-definition xmlns="http://xmlns.oracle.com/scheduler" name="Report" job-type="/demo/Patient">
  <description>A module job that writes an output file</description>
  <parameter-list>
    <parameter name="SYS_className" read-only="true">demo.Report</parameter>
    <parameter name="rows" data-type="integer">10</parameter>
  </parameter-list>
</job-definition>
