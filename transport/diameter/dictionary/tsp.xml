<?xml version="1.0" encoding="UTF-8"?>
<!-- Tsp (TS 29.368). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777309" type="auth" name="Tsp" spec="TS 29.368">
    <vendor id="10415" name="3GPP"/>
    <feature list="1" bit="0" name="Device-Trigger-Recall-Replace"/>
    <command code="8388639" short="DA" name="Device-Action">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Auth-Application-Id" required="true" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="Origin-State-Id" required="false" max="1"/>
        <rule avp="Device-Action" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Auth-Application-Id" required="true" max="1"/>
        <rule avp="Error-Message" required="false" max="1"/>
        <rule avp="Error-Reporting-Host" required="false" max="1"/>
        <rule avp="Origin-State-Id" required="false" max="1"/>
        <rule avp="Device-Notification" required="true" max="1"/>
        <rule avp="Redirect-Host" required="false"/>
        <rule avp="Redirect-Host-Usage" required="false" max="1"/>
        <rule avp="Redirect-Max-Cache-Time" required="false" max="1"/>
        <rule avp="Supported-Features" required="false"/>
        <rule avp="Feature-Supported-In-Final-Target" required="false" max="1"/>
        <rule avp="Load" required="false"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
      </answer>
    </command>
    <command code="8388640" short="DN" name="Device-Notification">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Auth-Application-Id" required="true" max="1"/>
        <rule avp="Destination-Host" required="true" max="1"/>
        <rule avp="Origin-State-Id" required="false" max="1"/>
        <rule avp="Device-Notification" required="false" max="1"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Auth-Application-Id" required="true" max="1"/>
        <rule avp="Origin-State-Id" required="false" max="1"/>
        <rule avp="Error-Message" required="false" max="1"/>
        <rule avp="Error-Reporting-Host" required="false" max="1"/>
        <rule avp="Redirect-Host" required="false"/>
        <rule avp="Redirect-Host-Usage" required="false" max="1"/>
        <rule avp="Redirect-Max-Cache-Time" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
      </answer>
    </command>
    <avp name="Device-Action" code="3001" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.2">
      <data type="Grouped">
        <rule avp="External-Identifier" required="false" max="1"/>
        <rule avp="MSISDN" required="false" max="1"/>
        <rule avp="SCS-Identity" required="false" max="1"/>
        <rule avp="Reference-Number" required="true" max="1"/>
        <rule avp="Old-Reference-Number" required="false" max="1"/>
        <rule avp="Action-Type" required="true" max="1"/>
        <rule avp="Trigger-Data" required="false" max="1"/>
        <rule avp="Validity-Time" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Device-Notification" code="3002" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.3">
      <data type="Grouped">
        <rule avp="External-Identifier" required="false" max="1"/>
        <rule avp="MSISDN" required="false" max="1"/>
        <rule avp="SCS-Identity" required="false" max="1"/>
        <rule avp="Reference-Number" required="true" max="1"/>
        <rule avp="Action-Type" required="true" max="1"/>
        <rule avp="Request-Status" required="false" max="1"/>
        <rule avp="MTC-Error-Diagnostic" required="false" max="1"/>
        <rule avp="Delivery-Outcome" required="false" max="1"/>
        <rule avp="SM-RP-UI" required="false" max="1"/>
        <rule avp="Application-Port-Identifier" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Trigger-Data" code="3003" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.4">
      <data type="Grouped">
        <rule avp="Payload" required="true" max="1"/>
        <rule avp="Priority-Indication" required="false" max="1"/>
        <rule avp="Application-Port-Identifier" required="false" max="1"/>
      </data>
    </avp>
    <avp name="Action-Type" code="3005" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.6">
      <data type="Enumerated">
        <item code="1" name="DEVICE_TRIGGER_REQUEST"/>
        <item code="2" name="DELIVERY_REPORT"/>
        <item code="3" name="DEVICE_TRIGGER_RECALL"/>
        <item code="4" name="DEVICE_TRIGGER_REPLACE"/>
        <item code="5" name="MSISDN_LESS_MO_SMS_DELIVERY"/>
      </data>
    </avp>
    <avp name="Request-Status" code="3008" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.9">
      <data type="Enumerated">
        <item code="0" name="SUCCESS"/>
        <item code="101" name="INVPAYLOAD" go-name="InvalidPayload"/>
        <item code="102" name="INVEXTID" go-name="InvalidExternalID"/>
        <item code="103" name="INVSCSID" go-name="InvalidSCSID"/>
        <item code="104" name="INVPERIOD" go-name="InvalidPeriod"/>
        <item code="105" name="NOTAUTHORIZED" go-name="NotAuthorized"/>
        <item code="106" name="SERVICEUNAVAILABLE" go-name="ServiceUnavailable"/>
        <item code="107" name="PERMANENTERROR" go-name="PermanentError"/>
        <item code="108" name="QUOTAEXCEEDED" go-name="QuotaExceeded"/>
        <item code="109" name="RATEEXCEEDED" go-name="RateExceeded"/>
        <item code="110" name="REPLACEFAIL" go-name="ReplaceFail"/>
        <item code="111" name="RECALLFAIL" go-name="RecallFail"/>
        <item code="112" name="ORIGINALMESSAGESENT" go-name="OriginalMessageSent"/>
        <item code="201" name="TEMPORARYERROR" go-name="TemporaryError"/>
      </data>
    </avp>
    <avp name="Delivery-Outcome" code="3009" vendor-id="10415" must="M,V" spec="TS 29.368 6.4.10">
      <data type="Enumerated">
        <item code="0" name="SUCCESS"/>
        <item code="1" name="EXPIRED"/>
        <item code="2" name="TEMPORARYERROR" go-name="TemporaryError"/>
        <item code="3" name="UNDELIVERABLE"/>
        <item code="4" name="UNCONFIRMED"/>
      </data>
    </avp>
    <avp name="Feature-Supported-In-Final-Target" code="3012" vendor-id="10415" must="V" spec="TS 29.368 6.4.13">
      <data type="Unsigned32">
        <bit number="0" name="Device-Trigger-Recall-Replace-in-SMS-SC"/>
      </data>
    </avp>
  </application>
</diameter>
