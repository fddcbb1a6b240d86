<?xml version="1.0" encoding="UTF-8"?>
<scenario name="A controlling function whose every group is disabled">
  <recv request="MESSAGE"/>
  <send>
    <![CDATA[
      SIP/2.0 403 Forbidden
      [last_Via:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Warning: 399 sipp.test "115 group is disabled"
      Content-Length: 0
    ]]>
  </send>
</scenario>
