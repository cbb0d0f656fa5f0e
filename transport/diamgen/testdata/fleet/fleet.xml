<?xml version="1.0" encoding="UTF-8"?>
<diameter>
  <application id="16777999" type="auth" name="Fleet">
    <vendor id="32473" name="Example"/>
    <result code="5900" name="DIAMETER_ERROR_METER_SEALED"/>
    <feature list="1" bit="3" name="Remote-Valve"/>
    <command code="16777214" short="MR" name="Meter-Reading">
      <request>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="Interval" required="false" max="1"/>
        <rule avp="Register" required="true"/>
        <rule avp="AVP" required="false"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Valve" required="true" max="1"/>
        <rule avp="Termination-Cause" required="false" max="1"/>
        <rule avp="Meter-Key" required="false" max="1"/>
      </answer>
    </command>
    <avp name="Interval" code="1" vendor-id="32473" must="M,V" go-type="time.Duration" unit="minute">
      <data type="Unsigned32"/>
    </avp>
    <avp name="Register" code="2" vendor-id="32473" must="M,V">
      <data type="Grouped">
        <rule avp="Reading" required="true" max="1"/>
        <rule avp="Drift" required="false" max="1"/>
        <rule avp="Alarms" required="false" max="1"/>
        <rule avp="Serial-Number" required="false" max="2"/>
        <rule avp="Event-Timestamp" required="false" max="1"/>
        <rule avp="Register" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Reading" code="3" vendor-id="32473" must="M,V"><data type="Float64"/></avp>
    <avp name="Drift" code="4" vendor-id="32473" must="V"><data type="Integer64"/></avp>
    <avp name="Alarms" code="5" vendor-id="32473" must="V">
      <data type="Unsigned32">
        <bit number="0" name="Leak"/>
        <bit number="1" name="Low-Battery"/>
      </data>
    </avp>
    <avp name="Serial-Number" code="6" vendor-id="32473" must="V" go-name="Serial" go-type="Serial"><data type="OctetString"/></avp>
    <avp name="Valve" code="7" vendor-id="32473" must="M,V">
      <data type="Enumerated">
        <item code="-1" name="STUCK_OPEN"/>
        <item code="1" name="CLOSED" go-name="Shut"/>
      </data>
    </avp>
    <avp name="Meter-Key" code="8" vendor-id="32473" must="V" go-type="diameter.Secret"><data type="OctetString"/></avp>
  </application>
</diameter>
