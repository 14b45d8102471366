<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="mission-time" value="1000.0" />
  </attributes>
  <define-fault-tree name="tree">
    <define-gate name="out">
      <and>
        <gate name="out-input" />
        <gate name="out-input-10" />
      </and>
    </define-gate>
    <define-gate name="out-input-10">
      <or>
        <gate name="j2" />
        <basic-event name="pump" />
      </or>
    </define-gate>
    <define-gate name="out-input">
      <or>
        <gate name="j2" />
        <basic-event name="x" />
      </or>
    </define-gate>
    <define-gate name="j2">
      <atleast min="2">
        <gate name="j2-input" />
        <gate name="j2-input-6" />
        <gate name="j2-input-7" />
      </atleast>
    </define-gate>
    <define-gate name="j2-input-7">
      <or>
        <basic-event name="valve" />
        <basic-event name="z" />
      </or>
    </define-gate>
    <define-gate name="j2-input-6">
      <or>
        <basic-event name="valve" />
        <basic-event name="y" />
      </or>
    </define-gate>
    <define-gate name="j2-input">
      <or>
        <basic-event name="valve" />
        <basic-event name="x" />
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="valve">
      <exponential>
        <float value="1e-05" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="x">
      <exponential>
        <float value="1e-05" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="y">
      <exponential>
        <float value="1e-05" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="z">
      <exponential>
        <float value="1e-05" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
    <define-basic-event name="pump">
      <exponential>
        <float value="1e-05" />
        <system-mission-time />
      </exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
