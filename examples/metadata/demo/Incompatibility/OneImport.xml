<incompatibility xmlns="http://xmlns.oracle.com/scheduler" name="OneImport">
  <description>A second import is BLOCKED until the first has ended</description>
  <entity job="/demo/ImportExpenses" self-incompatible="true"/>
</incompatibility>
