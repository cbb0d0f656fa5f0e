<?xml version="1.0" encoding="UTF-8"?>
<!-- S6m (TS 29.336). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777310" type="auth" name="S6m" spec="TS 29.336">
    <vendor id="10415" name="3GPP"/>
    <result code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
    <result code="5510" name="DIAMETER_ERROR_UNAUTHORIZED_REQUESTING_ENTITY"/>
    <result code="5511" name="DIAMETER_ERROR_UNAUTHORIZED_SERVICE"/>
    <result code="5598" name="DIAMETER_ERROR_MISSING_APPLICATION_DATA"/>
    <command code="8388641" short="SI" name="Subscriber-Information">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="Service-ID" required="false" max="1"/>
        <rule avp="SCS-Identity" required="false" max="1"/>
        <rule avp="Service-Parameters" required="false" max="1"/>
        <rule avp="SIR-Flags" required="true" max="1"/>
        <rule avp="OC-Supported-Features" required="false" max="1"/>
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
        <rule avp="OC-Supported-Features" required="false" max="1"/>
        <rule avp="OC-OLR" required="false" max="1"/>
        <rule avp="Load" required="false"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="User-Identifier" required="false"/>
        <rule avp="Service-Data" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="Service-ID" code="3103" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.3">
      <data type="Enumerated">
        <item code="0" name="DEVICE_TRIGGER"/>
        <item code="1" name="SMS_MO"/>
      </data>
    </avp>
    <avp name="Service-Parameters" code="3105" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.5">
      <data type="Grouped">
        <rule avp="T4-Parameters" required="false" max="1"/>
        <rule avp="Application-Port-Identifier" required="false" max="1"/>
      </data>
    </avp>
    <avp name="T4-Parameters" code="3106" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.6">
      <data type="Grouped">
        <rule avp="Priority-Indication" required="false" max="1"/>
        <rule avp="SM-RP-SMEA" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Service-Data" code="3107" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.7">
      <data type="Grouped">
        <rule avp="T4-Data" required="false" max="1"/>
      </data>
    </avp>
    <avp name="T4-Data" code="3108" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.8">
      <data type="Grouped">
        <rule avp="HSS-Cause" required="false" max="1"/>
        <rule avp="Serving-Node" required="false" max="1"/>
        <rule avp="Additional-Serving-Node" required="false"/>
      </data>
    </avp>
    <avp name="HSS-Cause" code="3109" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.9">
      <data type="Unsigned32">
        <bit number="0" name="Absent-Subscriber"/>
        <bit number="1" name="Teleservice-Not-Provisioned"/>
        <bit number="2" name="Call-Barred"/>
      </data>
    </avp>
    <avp name="SIR-Flags" code="3110" vendor-id="10415" must="M,V" spec="TS 29.336 6.4.10">
      <data type="Unsigned32">
        <bit number="0" name="S6m/S6n-Indicator"/>
      </data>
    </avp>
  </application>
</diameter>
