<schedule xmlns="http://xmlns.oracle.com/scheduler" name="Weekdays">
  <description>Six in the morning in Berlin, on working days</description>
  <time-zone>Europe/Berlin</time-zone>
  <recurrence>
    <ical-expression>FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR;BYHOUR=6;BYMINUTE=0;BYSECOND=0</ical-expression>
  </recurrence>
  <exclusions ref="/demo/Holidays"/>
</schedule>
