<exclusions xmlns="http://xmlns.oracle.com/scheduler" name="Holidays">
  <description>Whole days on which nothing runs</description>
  <recurrence>
    <ical-expression>FREQ=YEARLY;BYDATE=0101,0501,1225,1226</ical-expression>
  </recurrence>
  <date>2030-04-19</date>
</exclusions>
