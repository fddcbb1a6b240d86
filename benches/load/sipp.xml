<?xml version="1.0"?>
<!-- What scenarios/sds.yaml sends, as nearly as SIPp can: text of the same length stands in for the binary parts. -->
<scenario name="sds">
  <send retrans="500"><![CDATA[
MESSAGE sip:participating@mcdata.test SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
Max-Forwards: 70
From: <sip:user[call_number]@mcdata.test>;tag=sipp-[pid]-[call_number]
To: <sip:participating@mcdata.test>
Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
P-Asserted-Identity: <sip:user[call_number]@mcdata.test>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
Content-Type: multipart/mixed;boundary=mcdata
Call-ID: [call_id]
CSeq: 1 MESSAGE
Content-Length: [len]

--mcdata
Content-Type: application/vnd.3gpp.mcdata-info+xml

<?xml version="1.0" encoding="UTF-8"?><mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params><request-type>one-to-one-sds</request-type></mcdata-Params></mcdatainfo>
--mcdata
Content-Type: application/resource-lists+xml
Content-Disposition: recipient-list

<?xml version="1.0" encoding="UTF-8"?><resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:user000001@mcdata.test"/></list></resource-lists>
--mcdata
Content-Type: application/vnd.3gpp.mcdata-signalling

Tdate.conversation-id.message-id------
--mcdata
Content-Type: application/vnd.3gpp.mcdata-payload

header-and-then-forty-octets-of-text-as-is-set
--mcdata--
  ]]></send>
  <recv response="202" rtd="true"/>
</scenario>
