<?xml version="1.0" encoding="UTF-8"?>
<!-- SGd (TS 29.338). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777313" type="auth" name="SGd" spec="TS 29.338">
    <vendor id="10415" name="3GPP"/>
    <result code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
    <result code="5550" name="DIAMETER_ERROR_ABSENT_USER"/>
    <result code="5551" name="DIAMETER_ERROR_USER_BUSY_FOR_MT_SMS"/>
    <result code="5552" name="DIAMETER_ERROR_FACILITY_NOT_SUPPORTED"/>
    <result code="5553" name="DIAMETER_ERROR_ILLEGAL_USER"/>
    <result code="5554" name="DIAMETER_ERROR_ILLEGAL_EQUIPMENT"/>
    <result code="5555" name="DIAMETER_ERROR_SM_DELIVERY_FAILURE"/>
    <result code="5556" name="DIAMETER_ERROR_SERVICE_NOT_SUBSCRIBED"/>
    <result code="5557" name="DIAMETER_ERROR_SERVICE_BARRED"/>
    <result code="5558" name="DIAMETER_ERROR_MWD_LIST_FULL"/>
    <command code="8388645" short="OF" name="MO-Forward-Short-Message">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="SC-Address" required="true" max="1"/>
        <rule avp="OFR-Flags" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="SM-RP-UI" required="true" max="1"/>
        <rule avp="SMSMI-Correlation-ID" required="false" max="1"/>
        <rule avp="SM-Delivery-Outcome" required="false" max="1"/>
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
        <rule avp="SM-Delivery-Failure-Cause" required="false" max="1"/>
        <rule avp="SM-RP-UI" required="false" max="1"/>
        <rule avp="External-Identifier" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <command code="8388646" short="TF" name="MT-Forward-Short-Message">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Destination-Host" required="true" max="1"/>
        <rule avp="User-Name" required="true" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="SMSMI-Correlation-ID" required="false" max="1"/>
        <rule avp="SC-Address" required="true" max="1"/>
        <rule avp="SM-RP-UI" required="true" max="1"/>
        <rule avp="MME-Number-for-MT-SMS" required="false" max="1"/>
        <rule avp="SGSN-Number" required="false" max="1"/>
        <rule avp="TFR-Flags" required="false" max="1"/>
        <rule avp="SM-Delivery-Timer" required="false" max="1"/>
        <rule avp="SM-Delivery-Start-Time" required="false" max="1"/>
        <rule avp="Maximum-Retransmission-Time" required="false" max="1"/>
        <rule avp="SMS-GMSC-Address" required="false" max="1"/>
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
        <rule avp="Absent-User-Diagnostic-SM" required="false" max="1"/>
        <rule avp="SM-Delivery-Failure-Cause" required="false" max="1"/>
        <rule avp="SM-RP-UI" required="false" max="1"/>
        <rule avp="Requested-Retransmission-Time" required="false" max="1"/>
        <rule avp="User-Identifier" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="TFR-Flags" code="3302" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.4">
      <data type="Unsigned32">
        <bit number="0" name="More-Messages-To-Send"/>
      </data>
    </avp>
    <avp name="SM-Delivery-Failure-Cause" code="3303" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.5">
      <data type="Grouped">
        <rule avp="SM-Enumerated-Delivery-Failure-Cause" required="true" max="1"/>
        <rule avp="SM-Diagnostic-Info" required="false" max="1"/>
      </data>
    </avp>
    <avp name="SM-Enumerated-Delivery-Failure-Cause" code="3304" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.6">
      <data type="Enumerated">
        <item code="0" name="MEMORY_CAPACITY_EXCEEDED"/>
        <item code="1" name="EQUIPMENT_PROTOCOL_ERROR"/>
        <item code="2" name="EQUIPMENT_NOT_SM-EQUIPPED"/>
        <item code="3" name="UNKNOWN_SERVICE_CENTRE"/>
        <item code="4" name="SC-CONGESTION"/>
        <item code="5" name="INVALID_SME-ADDRESS"/>
        <item code="6" name="USER_NOT_SC-USER"/>
      </data>
    </avp>
    <avp name="SM-Diagnostic-Info" code="3305" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.7"><data type="OctetString"/></avp>
    <avp name="SM-Delivery-Timer" code="3306" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.10" go-type="time.Duration"><data type="Unsigned32"/></avp>
    <avp name="SM-Delivery-Start-Time" code="3307" vendor-id="10415" must="M,V" spec="TS 29.338 6.3.3.11"><data type="Time"/></avp>
    <avp name="OFR-Flags" code="3328" vendor-id="10415" must="V" spec="TS 29.338 6.3.3.12">
      <data type="Unsigned32">
        <bit number="0" name="S6a/S6d-Indicator"/>
      </data>
    </avp>
    <avp name="SMS-GMSC-Address" code="3332" vendor-id="10415" must="V" spec="TS 29.338 6.3.3.19" go-type="tgpp.MSISDN"><data type="OctetString"/></avp>
  </application>
</diameter>
