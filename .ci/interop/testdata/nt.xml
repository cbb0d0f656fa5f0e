<?xml version="1.0" encoding="UTF-8"?>
<!-- Nt for go-diameter, from the tables of TS 29.154 and not from troupe's own dictionary. -->
<diameter>
	<application id="16777348" type="auth" name="Nt">
		<vendor id="10415" name="TGPP"/>
		<command code="8388723" short="BT" name="Background-Data-Transfer">
			<request><rule avp="Transfer-Request-Type" required="true" max="1"/></request>
			<answer><rule avp="Transfer-Policy" required="false"/></answer>
		</command>
		<avp name="Rating-Group" code="432"><data type="Unsigned32"/></avp>
		<avp name="Max-Requested-Bandwidth-DL" code="515" vendor-id="10415"><data type="Unsigned32"/></avp>
		<avp name="Max-Requested-Bandwidth-UL" code="516" vendor-id="10415"><data type="Unsigned32"/></avp>
		<avp name="PCRF-Address" code="2207" vendor-id="10415"><data type="DiameterIdentity"/></avp>
		<avp name="Reference-Id" code="4202" vendor-id="10415"><data type="OctetString"/></avp>
		<avp name="Transfer-Request-Type" code="4203" vendor-id="10415"><data type="Unsigned32"/></avp>
		<avp name="Time-Window" code="4204" vendor-id="10415"><data type="Grouped"/></avp>
		<avp name="Transfer-End-Time" code="4205" vendor-id="10415"><data type="Time"/></avp>
		<avp name="Transfer-Start-Time" code="4206" vendor-id="10415"><data type="Time"/></avp>
		<avp name="Transfer-Policy" code="4207" vendor-id="10415"><data type="Grouped"/></avp>
		<avp name="Transfer-Policy-Id" code="4208" vendor-id="10415"><data type="Unsigned32"/></avp>
	</application>
</diameter>
