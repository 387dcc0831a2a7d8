<job-set xmlns="http://xmlns.oracle.com/scheduler" name="MonthEnd" mode="serial">
  <description>A serial set with a branch: submit rows=-1 to take it</description>
  <step id="reports" job="/demo/Reports" on-succeeded="done" on-error="alert"/>
  <step id="done" job="/demo/Ping"/>
  <step id="alert" job="/demo/Hello" select-state="false">
    <parameter-list>
      <parameter name="name">operator</parameter>
    </parameter-list>
  </step>
</job-set>
