<?xml version="1.0" encoding="UTF-8"?>
<!-- S13 (TS 29.272). Load this after base.xml and tgpp.xml. -->
<diameter>
  <application id="16777252" type="auth" name="S13" spec="TS 29.272">
    <vendor id="10415" name="3GPP"/>
    <result code="5422" name="DIAMETER_ERROR_EQUIPMENT_UNKNOWN"/>
    <command code="324" short="EC" name="ME-Identity-Check">
      <request>
        <rule avp="Session-Id" required="true" max="1" fixed="true"/>
        <rule avp="DRMP" required="false" max="1"/>
        <rule avp="Auth-Session-State" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Vendor-Specific-Application-Id" required="false" max="1"/>
        <rule avp="Destination-Host" required="false" max="1"/>
        <rule avp="Terminal-Information" required="true" max="1"/>
        <rule avp="User-Name" required="false" max="1"/>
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
        <rule avp="Equipment-Status" required="false" max="1"/>
        <rule avp="Failed-AVP" required="false"/>
        <rule avp="Proxy-Info" required="false"/>
        <rule avp="Route-Record" required="false"/>
      </answer>
    </command>
    <avp name="Equipment-Status" code="1445" vendor-id="10415" must="M,V" spec="TS 29.272 7.3.51">
      <data type="Enumerated">
        <item code="0" name="WHITELISTED"/>
        <item code="1" name="BLACKLISTED"/>
        <item code="2" name="GREYLISTED"/>
      </data>
    </avp>
  </application>
</diameter>
