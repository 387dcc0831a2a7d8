<job-type xmlns="http://xmlns.oracle.com/scheduler" name="Patient" execution-type="JAVA_TYPE">
  <description>A job type: its definitions all get three retries and five minutes</description>
  <parameter-list>
    <parameter name="SYS_retries" data-type="integer">3</parameter>
    <parameter name="SYS_EXT_maxRunSeconds" data-type="integer">300</parameter>
  </parameter-list>
</job-type>
