<?xml version="1.0" encoding="UTF-8"?>
<diameter>
  <!-- The vendor's number is one for examples, and the commands' codes are those for experiments. -->
  <application id="16777999" type="auth" name="Channels">
    <vendor id="32473" name="Example"/>
    <result code="4900" name="DIAMETER_ERROR_CHANNEL_TAKEN"/>
    <command code="16777214" short="LC" name="Lease-Channel">
      <request>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Channel" required="true" max="1"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
        <rule avp="Lease-End" required="false" max="1"/>
      </answer>
    </command>
    <command code="16777215" short="RC" name="Recall-Channel">
      <request>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Destination-Realm" required="true" max="1"/>
        <rule avp="Channel" required="true" max="1"/>
      </request>
      <answer>
        <rule avp="Session-Id" required="true" max="1"/>
        <rule avp="Origin-Host" required="true" max="1"/>
        <rule avp="Origin-Realm" required="true" max="1"/>
        <rule avp="Result-Code" required="false" max="1"/>
        <rule avp="Experimental-Result" required="false" max="1"/>
      </answer>
    </command>
    <avp name="Channel" code="1" vendor-id="32473" must="M,V"><data type="UTF8String"/></avp>
    <avp name="Lease-End" code="2" vendor-id="32473" must="M,V"><data type="Time"/></avp>
  </application>
</diameter>
