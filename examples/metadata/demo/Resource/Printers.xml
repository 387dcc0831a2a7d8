<resource xmlns="http://xmlns.oracle.com/scheduler" name="Printers" units="2">
  <description>At most two reports run at once</description>
  <entity job="/demo/Report"/>
</resource>
