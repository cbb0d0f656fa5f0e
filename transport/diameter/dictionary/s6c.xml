<?xml version="1.0" encoding="UTF-8"?>
<!-- S6c (TS 29.338). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777312" type="auth" name="S6c" spec="TS 29.338">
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
    <command code="8388647" short="SR" name="Send-Routing-Info-for-SM">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="MSISDN" required="false" max="1"/>
        <rule avp="User-Name" required="false" max="1"/>
        <rule avp="SMSMI-Correlation-ID" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="SC-Address" required="false" max="1"/>
        <rule avp="SM-RP-MTI" required="false" max="1"/>
        <rule avp="SM-RP-SMEA" required="false" max="1"/>
        <rule avp="SRR-Flags" required="false" max="1"/>
        <rule avp="SM-Delivery-Not-Intended" required="false" max="1"/>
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
        <rule avp="User-Name" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Serving-Node" required="false" max="1"/>
        <rule avp="Additional-Serving-Node" required="false" max="1"/>
        <rule avp="LMSI" required="false" max="1"/>
        <rule avp="User-Identifier" required="false" max="1"/>
        <rule avp="MWD-Status" required="false" max="1"/>
        <rule avp="MME-Absent-User-Diagnostic-SM" required="false" max="1"/>
        <rule avp="MSC-Absent-User-Diagnostic-SM" required="false" max="1"/>
        <rule avp="SGSN-Absent-User-Diagnostic-SM" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <command code="8388648" short="AL" name="Alert-Service-Centre">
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
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="SMSMI-Correlation-ID" required="false" max="1"/>
        <rule avp="Maximum-UE-Availability-Time" required="false" max="1"/>
        <rule avp="SMS-GMSC-Alert-Event" required="false" max="1"/>
        <rule avp="Serving-Node" required="false" max="1"/>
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
    <command code="8388649" short="RD" name="Report-SM-Delivery-Status">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="SMSMI-Correlation-ID" required="false" max="1"/>
        <rule avp="SC-Address" required="true" max="1"/>
        <rule avp="SM-Delivery-Outcome" required="true" max="1"/>
        <rule avp="RDR-Flags" required="false" max="1"/>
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
        <rule avp="User-Identifier" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="SM-RP-MTI" code="3308" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.2">
      <data type="Enumerated">
        <item code="0" name="SM_DELIVER"/>
        <item code="1" name="SM_STATUS_REPORT"/>
      </data>
    </avp>
    <avp name="SRR-Flags" code="3310" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.4">
      <data type="Unsigned32">
        <bit number="0" name="GPRS-Indicator"/>
        <bit number="1" name="SM-RP-PRI" go-name="SMRPPRI"/>
        <bit number="2" name="Single-Attempt-Delivery"/>
      </data>
    </avp>
    <avp name="SM-Delivery-Not-Intended" code="3311" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.5">
      <data type="Enumerated">
        <item code="0" name="ONLY_IMSI_REQUESTED"/>
        <item code="1" name="ONLY_MCC_MNC_REQUESTED"/>
      </data>
    </avp>
    <avp name="MWD-Status" code="3312" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.8">
      <data type="Unsigned32">
        <bit number="0" name="SC-Address-Not-included"/>
        <bit number="1" name="MNRF-Set"/>
        <bit number="2" name="MCEF-Set"/>
        <bit number="3" name="MNRG-Set"/>
      </data>
    </avp>
    <avp name="MME-Absent-User-Diagnostic-SM" code="3313" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.9" go-type="tgpp.AbsentUserDiagnosticSM">
      <data type="Unsigned32">
        <item code="0" name="no-paging-response-MSC"/>
        <item code="1" name="IMSI-detached"/>
        <item code="2" name="roaming-restriction"/>
        <item code="3" name="deregistered-non-GPRS"/>
        <item code="4" name="purged-non-GPRS"/>
        <item code="5" name="no-paging-response-SGSN"/>
        <item code="6" name="GPRS-detached"/>
        <item code="7" name="deregistered-GPRS"/>
        <item code="8" name="purged-GPRS"/>
        <item code="9" name="unidentified-MSC"/>
        <item code="10" name="unidentified-SGSN"/>
        <item code="11" name="deregistered-IMS"/>
        <item code="12" name="no-response-IP-SM-GW"/>
        <item code="13" name="temporarily-unavailable"/>
      </data>
    </avp>
    <avp name="MSC-Absent-User-Diagnostic-SM" code="3314" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.10" go-type="tgpp.AbsentUserDiagnosticSM">
      <data type="Unsigned32">
        <item code="0" name="no-paging-response-MSC"/>
        <item code="1" name="IMSI-detached"/>
        <item code="2" name="roaming-restriction"/>
        <item code="3" name="deregistered-non-GPRS"/>
        <item code="4" name="purged-non-GPRS"/>
        <item code="5" name="no-paging-response-SGSN"/>
        <item code="6" name="GPRS-detached"/>
        <item code="7" name="deregistered-GPRS"/>
        <item code="8" name="purged-GPRS"/>
        <item code="9" name="unidentified-MSC"/>
        <item code="10" name="unidentified-SGSN"/>
        <item code="11" name="deregistered-IMS"/>
        <item code="12" name="no-response-IP-SM-GW"/>
        <item code="13" name="temporarily-unavailable"/>
      </data>
    </avp>
    <avp name="SGSN-Absent-User-Diagnostic-SM" code="3315" vendor-id="10415" must="M,V" spec="TS 29.338 5.3.3.11" go-type="tgpp.AbsentUserDiagnosticSM">
      <data type="Unsigned32">
        <item code="0" name="no-paging-response-MSC"/>
        <item code="1" name="IMSI-detached"/>
        <item code="2" name="roaming-restriction"/>
        <item code="3" name="deregistered-non-GPRS"/>
        <item code="4" name="purged-non-GPRS"/>
        <item code="5" name="no-paging-response-SGSN"/>
        <item code="6" name="GPRS-detached"/>
        <item code="7" name="deregistered-GPRS"/>
        <item code="8" name="purged-GPRS"/>
        <item code="9" name="unidentified-MSC"/>
        <item code="10" name="unidentified-SGSN"/>
        <item code="11" name="deregistered-IMS"/>
        <item code="12" name="no-response-IP-SM-GW"/>
        <item code="13" name="temporarily-unavailable"/>
      </data>
    </avp>
    <avp name="RDR-Flags" code="3323" vendor-id="10415" must="V" spec="TS 29.338 5.3.3.21">
      <data type="Unsigned32">
        <bit number="0" name="Single-Attempt-Delivery"/>
      </data>
    </avp>
    <avp name="SMS-GMSC-Alert-Event" code="3333" vendor-id="10415" must="V" spec="TS 29.338 5.3.3.23">
      <data type="Unsigned32">
        <bit number="0" name="UE-Available-For-MT-SMS"/>
        <bit number="1" name="UE-Under-New-Serving-Node"/>
      </data>
    </avp>
  </application>
</diameter>
