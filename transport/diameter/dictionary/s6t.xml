<?xml version="1.0" encoding="UTF-8"?>
<!-- S6t (TS 29.336). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777345" type="auth" name="S6t" spec="TS 29.336">
    <vendor id="10415" name="3GPP"/>
    <result code="5001" name="DIAMETER_ERROR_USER_UNKNOWN"/>
    <result code="5451" name="DIAMETER_ERROR_USER_NO_APN_SUBSCRIPTION"/>
    <result code="5510" name="DIAMETER_ERROR_UNAUTHORIZED_REQUESTING_ENTITY"/>
    <result code="5511" name="DIAMETER_ERROR_UNAUTHORIZED_SERVICE"/>
    <result code="5512" name="DIAMETER_ERROR_REQUESTED_RANGE_IS_NOT_ALLOWED"/>
    <result code="5513" name="DIAMETER_ERROR_CONFIGURATION_EVENT_STORAGE_NOT_SUCCESSFUL"/>
    <result code="5514" name="DIAMETER_ERROR_CONFIGURATION_EVENT_NON_EXISTANT"/>
    <result code="5515" name="DIAMETER_ERROR_SCEF_REFERENCE_ID_UNKNOWN"/>
    <result code="5516" name="DIAMETER_ERROR_UNAUTHORIZED_MTC_PROVIDER"/>
    <feature list="1" bit="0" name="MONTE"/>
    <feature list="1" bit="1" name="AESE-Communication-Pattern"/>
    <feature list="1" bit="2" name="NIDD-Authorization"/>
    <feature list="1" bit="3" name="Enhanced-Coverage-Restriction-Control"/>
    <feature list="1" bit="4" name="NIDD-Authorization-Update"/>
    <feature list="1" bit="5" name="Report-Eff-MONTE"/>
    <feature list="1" bit="6" name="Event-Cancellation-Report"/>
    <feature list="1" bit="7" name="Config-Eff-CP"/>
    <feature list="1" bit="8" name="Config-Eff-NP"/>
    <feature list="1" bit="9" name="Extended-Reference-IDs"/>
    <command code="8388718" short="CI" name="Configuration-Information">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="OC-Supported-Features" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Monitoring-Event-Configuration" required="false"/>
        <rule avp="CIR-Flags" required="false" max="1"/>
        <rule avp="AESE-Communication-Pattern" required="false"/>
        <rule avp="Enhanced-Coverage-Restriction" required="false" max="1"/>
        <rule avp="Group-Reporting-Guard-Timer" required="false" max="1"/>
        <rule avp="AdditionalIdentifiers" required="false" max="1"/>
        <rule avp="Suggested-Network-Configuration" required="false" max="1"/>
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
        <rule avp="User-Identifier" required="false" max="1"/>
        <rule avp="Number-Of-UEs" required="false" max="1"/>
        <rule avp="Monitoring-Event-Report" required="false"/>
        <rule avp="Monitoring-Event-Config-Status" required="false"/>
        <rule avp="AESE-Communication-Pattern-Config-Status" required="false"/>
        <rule avp="Supported-Services" required="false"/>
        <rule avp="S6t-HSS-Cause" required="false" max="1"/>
        <rule avp="Enhanced-Coverage-Restriction-Data" required="false" max="1"/>
        <rule avp="CIA-Flags" required="false" max="1"/>
        <rule avp="IMSI-Group-Id" required="false"/>
        <rule avp="Suggested-Network-Configuration" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <command code="8388719" short="RI" name="Reporting-Information">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="true" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="User-Identifier" required="false" max="1"/>
        <rule avp="Monitoring-Event-Report" required="false"/>
        <rule avp="Group-Report" required="false"/>
        <rule avp="Updated-Network-Configuration" required="false" max="1"/>
        <rule avp="RIR-Flags" required="false" max="1"/>
        <rule avp="Supported-Services" required="false"/>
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
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Monitoring-Event-Report-Status" required="false"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <command code="8388726" short="NI" name="NIDD-Information">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="OC-Supported-Features" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="NIDD-Authorization-Request" required="false" max="1"/>
        <rule avp="NIDD-Authorization-Update" required="false" max="1"/>
        <rule avp="NIR-Flags" required="false" max="1"/>
        <rule avp="Group-User-Identifier" required="false"/>
        <rule avp="MTC-Provider-Info" required="false" max="1"/>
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
        <rule avp="NIDD-Authorization-Response" required="false" max="1"/>
        <rule avp="Group-User-Identifier" required="false"/>
        <rule avp="NIA-Flags" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="AESE-Communication-Pattern-Config-Status" code="3120" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.32">
      <data type="Grouped">
        <rule avp="SCEF-Reference-ID" required="true" max="1"/>
        <rule avp="SCEF-Reference-ID-Ext" required="false" max="1"/>
        <rule avp="SCEF-ID" required="false" max="1"/>
        <rule avp="AESE-Error-Report" required="false" max="1"/>
      </data>
    </avp>
    <avp name="AESE-Error-Report" code="3121" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.33">
      <data type="Grouped">
        <rule avp="Service-Result" required="false" max="1"/>
      </data>
    </avp>
    <avp name="CIR-Flags" code="3145" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.39">
      <data type="Unsigned32">
        <bit number="0" name="Delete-all-Monitoring-events"/>
        <bit number="1" name="Enhanced-Coverage-Query"/>
        <bit number="2" name="IMSI-Group-Id-retrieval"/>
        <bit number="3" name="Delete-all-Communication-Pattern"/>
        <bit number="4" name="Delete-all-Network-Parameter-Configurations"/>
      </data>
    </avp>
    <avp name="NIDD-Authorization-Request" code="3150" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.44">
      <data type="Grouped">
        <rule avp="Service-Selection" required="false" max="1"/>
        <rule avp="Requested-Validity-Time" required="false" max="1"/>
      </data>
    </avp>
    <avp name="NIDD-Authorization-Response" code="3151" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.45">
      <data type="Grouped">
        <rule avp="MSISDN" required="false" max="1"/>
        <rule avp="User-Name" required="false" max="1"/>
        <rule avp="External-Identifier" required="false" max="1"/>
        <rule avp="Granted-Validity-Time" required="false" max="1"/>
      </data>
    </avp>
    <avp name="S6t-HSS-Cause" code="3154" vendor-id="10415" must="M,V" spec="TS 29.336 8.4.50">
      <data type="Unsigned32">
        <bit number="0" name="Absent-Subscriber"/>
      </data>
    </avp>
    <avp name="Enhanced-Coverage-Restriction" code="3155" vendor-id="10415" must="V" spec="TS 29.336 8.4.51">
      <data type="Grouped">
        <rule avp="Restricted-PLMN-List" required="false" max="1"/>
        <rule avp="Allowed-PLMN-List" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Enhanced-Coverage-Restriction-Data" code="3156" vendor-id="10415" must="V" spec="TS 29.336 8.4.52">
      <data type="Grouped">
        <rule avp="Enhanced-Coverage-Restriction" required="true" max="1"/>
        <rule avp="Visited-PLMN-Id" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Restricted-PLMN-List" code="3157" vendor-id="10415" must="V" spec="TS 29.336 8.4.53">
      <data type="Grouped">
        <rule avp="Visited-PLMN-Id" required="false"/>
      </data>
    </avp>
    <avp name="Allowed-PLMN-List" code="3158" vendor-id="10415" must="V" spec="TS 29.336 8.4.54">
      <data type="Grouped">
        <rule avp="Visited-PLMN-Id" required="false"/>
      </data>
    </avp>
    <avp name="Requested-Validity-Time" code="3159" vendor-id="10415" must="V" spec="TS 29.336 8.4.55"><data type="Time"/></avp>
    <avp name="Granted-Validity-Time" code="3160" vendor-id="10415" must="V" spec="TS 29.336 8.4.56"><data type="Time"/></avp>
    <avp name="NIDD-Authorization-Update" code="3161" vendor-id="10415" must="V" spec="TS 29.336 8.4.57">
      <data type="Grouped">
        <rule avp="APN-Validity-Time" required="false"/>
      </data>
    </avp>
    <avp name="Group-Reporting-Guard-Timer" code="3163" vendor-id="10415" must="V" spec="TS 29.336 8.4.59" go-type="time.Duration"><data type="Unsigned32"/></avp>
    <avp name="CIA-Flags" code="3164" vendor-id="10415" must="V" spec="TS 29.336 8.4.60">
      <data type="Unsigned32">
        <bit number="0" name="Group-Configuration-In-Progress"/>
      </data>
    </avp>
    <avp name="Group-Report" code="3165" vendor-id="10415" must="V" spec="TS 29.336 8.4.61">
      <data type="Grouped">
        <rule avp="SCEF-Reference-ID" required="true" max="1"/>
        <rule avp="SCEF-Reference-ID-Ext" required="false" max="1"/>
        <rule avp="SCEF-ID" required="false" max="1"/>
        <rule avp="Group-Report-Item" required="false"/>
      </data>
    </avp>
    <avp name="Group-Report-Item" code="3166" vendor-id="10415" must="V" spec="TS 29.336 8.4.62">
      <data type="Grouped">
        <rule avp="User-Identifier" required="true" max="1"/>
        <rule avp="Visited-PLMN-Id" required="false" max="1"/>
        <rule avp="Roaming-Information" required="false" max="1"/>
        <rule avp="IMEI-Change" required="false" max="1"/>
        <rule avp="Reachability-Information" required="false" max="1"/>
        <rule avp="Maximum-UE-Availability-Time" required="false" max="1"/>
        <rule avp="EPS-Location-Information" required="false" max="1"/>
        <rule avp="Monitoring-Type" required="false" max="1"/>
        <rule avp="Service-Report" required="false"/>
        <rule avp="S6t-HSS-Cause" required="false" max="1"/>
        <rule avp="Idle-Status-Indication" required="false" max="1"/>
        <rule avp="Reporting-Time-Stamp" required="false" max="1"/>
        <rule avp="Updated-Network-Configuration" required="false" max="1"/>
        <rule avp="SCEF-Reference-ID-for-Deletion" required="false"/>
        <rule avp="SCEF-Reference-ID-for-Deletion-Ext" required="false"/>
        <rule avp="Event-Handling" required="false" max="1"/>
      </data>
    </avp>
    <avp name="RIR-Flags" code="3167" vendor-id="10415" must="V" spec="TS 29.336 8.4.63">
      <data type="Unsigned32">
        <bit number="0" name="Group-Configuration-In-Progress"/>
        <bit number="1" name="All-Monitoring-Events-Cancelled"/>
        <bit number="2" name="Change-Of-Authorized-Monitoring-Events"/>
        <bit number="3" name="All-Communication-Pattern-Cancelled"/>
        <bit number="4" name="All-Suggested-Network-Configuration-Cancelled"/>
      </data>
    </avp>
    <avp name="APN-Validity-Time" code="3169" vendor-id="10415" must="V" spec="TS 29.336 8.4.65">
      <data type="Grouped">
        <rule avp="Granted-Validity-Time" required="true" max="1"/>
        <rule avp="Service-Selection" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Suggested-Network-Configuration" code="3170" vendor-id="10415" must="V" spec="TS 29.336 8.4.66">
      <data type="Grouped">
        <rule avp="SCEF-Reference-ID" required="true" max="1"/>
        <rule avp="SCEF-Reference-ID-Ext" required="false" max="1"/>
        <rule avp="SCEF-ID" required="true" max="1"/>
        <rule avp="Subscribed-Periodic-RAU-TAU-Timer" required="false" max="1"/>
        <rule avp="Active-Time" required="false" max="1"/>
        <rule avp="DL-Buffering-Suggested-Packet-Count" required="false" max="1"/>
        <rule avp="MTC-Provider-Info" required="false" max="1"/>
        <rule avp="SCEF-Reference-ID-for-Deletion" required="false"/>
        <rule avp="SCEF-Reference-ID-for-Deletion-Ext" required="false"/>
      </data>
    </avp>
    <avp name="AdditionalIdentifiers" code="3173" vendor-id="10415" must="V" spec="TS 29.336 8.4.69">
      <data type="Grouped">
        <rule avp="External-Identifier" required="false"/>
      </data>
    </avp>
    <avp name="NIR-Flags" code="3174" vendor-id="10415" must="V" spec="TS 29.336 8.4.70">
      <data type="Unsigned32">
        <bit number="0" name="Incomplete-Group-User-Identifier-List"/>
      </data>
    </avp>
    <avp name="NIA-Flags" code="3176" vendor-id="10415" must="V" spec="TS 29.336 8.4.72">
      <data type="Unsigned32">
        <bit number="0" name="Incomplete-Group-User-Identifier-List"/>
      </data>
    </avp>
    <avp name="Group-User-Identifier" code="3177" vendor-id="10415" must="V" spec="TS 29.336 8.4.73">
      <data type="Grouped">
        <rule avp="User-Name" required="false" max="1"/>
        <rule avp="MSISDN" required="false" max="1"/>
        <rule avp="External-Identifier" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Updated-Network-Configuration" code="3184" vendor-id="10415" must="V" spec="TS 29.336 8.4.80">
      <data type="Grouped">
        <rule avp="SCEF-ID" required="true" max="1"/>
        <rule avp="SCEF-Reference-ID" required="false" max="1"/>
        <rule avp="SCEF-Reference-ID-Ext" required="false" max="1"/>
        <rule avp="SCEF-Reference-ID-for-Deletion" required="false"/>
        <rule avp="SCEF-Reference-ID-for-Deletion-Ext" required="false"/>
        <rule avp="Subscribed-Periodic-RAU-TAU-Timer" required="false" max="1"/>
        <rule avp="Active-Time" required="false" max="1"/>
        <rule avp="DL-Buffering-Suggested-Packet-Count" required="false" max="1"/>
      </data>
    </avp>
  </application>
</diameter>
