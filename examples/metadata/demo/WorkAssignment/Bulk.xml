<work-assignment xmlns="http://xmlns.oracle.com/scheduler" name="Bulk">
  <description>Requests with SYS_requestCategory=bulk get one worker on each node</description>
  <rule category="bulk"/>
  <workshift ref="/demo/OneWorker"/>
</work-assignment>
