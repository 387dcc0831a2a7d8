<workshift xmlns="http://xmlns.oracle.com/scheduler" name="OneWorker" workers="1"/>
