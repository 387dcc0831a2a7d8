<job-set xmlns="http://xmlns.oracle.com/scheduler" name="Reports" mode="parallel">
  <description>A parallel set whose last step waits for the others</description>
  <step id="north" job="/demo/Report"/>
  <step id="south" job="/demo/Report"/>
  <step id="total" job="/demo/Report" when="north SUCCEEDED and south SUCCEEDED"/>
</job-set>
