<?xml version="1.0" encoding="UTF-8"?>
<!-- T4 (TS 29.337). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777311" type="auth" name="T4" spec="TS 29.337">
    <vendor id="10415" name="3GPP"/>
    <result code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
    <result code="5530" name="DIAMETER_ERROR_INVALID_SME_ADDRESS"/>
    <result code="5531" name="DIAMETER_ERROR_SC_CONGESTION"/>
    <result code="5533" name="DIAMETER_ERROR_TRIGGER_REPLACE_FAILURE"/>
    <result code="5534" name="DIAMETER_ERROR_TRIGGER_RECALL_FAILURE"/>
    <result code="5535" name="DIAMETER_ERROR_ORIGINAL_MESSAGE_NOT_PENDING"/>
    <feature list="1" bit="0" name="Device-Trigger-Recall-Replace"/>
    <command code="8388643" short="DT" name="Device-Trigger">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="SM-RP-SMEA" required="true" max="1"/>
        <rule avp="Payload" required="true" max="1"/>
        <rule avp="Serving-Node" required="false" max="1"/>
        <rule avp="Additional-Serving-Node" required="false"/>
        <rule avp="Reference-Number" required="false" max="1"/>
        <rule avp="Validity-Time" required="false" max="1"/>
        <rule avp="Priority-Indication" required="false" max="1"/>
        <rule avp="Application-Port-Identifier" required="false" max="1"/>
        <rule avp="Old-Reference-Number" required="false" max="1"/>
        <rule avp="Trigger-Action" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="MTC-Error-Diagnostic" required="false" max="1"/>
        <rule avp="Old-Reference-Number" required="false" max="1"/>
        <rule avp="Trigger-Action" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <command code="8388644" short="DR" name="Delivery-Report">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="true" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="SM-RP-SMEA" required="true" max="1"/>
        <rule avp="SM-Delivery-Outcome-T4" required="true" max="1"/>
        <rule avp="Absent-Subscriber-Diagnostic-T4" required="false" max="1"/>
        <rule avp="Reference-Number" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="SM-Delivery-Outcome-T4" code="3200" vendor-id="10415" must="M,V" spec="TS 29.337 6.3.1">
      <data type="Enumerated">
        <item code="0" name="ABSENT_SUBSCRIBER"/>
        <item code="1" name="UE_MEMORY_CAPACITY_EXCEEDED"/>
        <item code="2" name="SUCCESSFUL_TRANSFER"/>
        <item code="3" name="VALIDITY_TIME_EXPIRED"/>
      </data>
    </avp>
    <avp name="Absent-Subscriber-Diagnostic-T4" code="3201" vendor-id="10415" must="M,V" spec="TS 29.337 6.3.2">
      <data type="Enumerated">
        <item code="0" name="NO_PAGING_RESPONSE"/>
        <item code="1" name="UE_DETACHED"/>
        <item code="2" name="UE_DEREGISTERED"/>
        <item code="3" name="UE_PURGED"/>
        <item code="4" name="ROAMING_RESTRICTION"/>
        <item code="5" name="UNIDENTIFIED_SUBSCRIBER"/>
      </data>
    </avp>
    <avp name="Trigger-Action" code="3202" vendor-id="10415" must="V" spec="TS 29.337 6.3.6">
      <data type="Unsigned32">
        <item code="0" name="TRIGGER"/>
        <item code="1" name="RECALL"/>
        <item code="2" name="REPLACE"/>
      </data>
    </avp>
  </application>
</diameter>
