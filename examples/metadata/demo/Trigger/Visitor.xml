<trigger xmlns="http://xmlns.oracle.com/scheduler" name="Visitor">
  <description>Submit Hello with this trigger, and `essd event visitor name=Ann` greets Ann</description>
  <event name="visitor"/>
  <condition>name is not null</condition>
</trigger>
