<?xml version="1.0" encoding="UTF-8"?>
<FIXML xmlns="http://www.fixprotocol.org/FIXML-5-0-SP2">
  <Batch TotMsg="2">
    <Hdr SID="SAMPLE"/>
    <PosRpt RptID="1" BizDt="2024-03-12" SetPx="820.25" PriSetPx="818.00" Ccy="USD">
      <Pty ID="ICEU" R="21"/>
      <Pty ID="SAMPLEA" R="4"/>
      <Pty ID="H" R="38"/>
      <Instrmt ID="G" SecTyp="FUT" MMY="202403" Exch="IFEU"/>
      <Qty Typ="SOD" Long="35"/>
      <Qty Typ="FIN" Long="20" Short="5"/>
    </PosRpt>
    <PosRpt RptID="2" BizDt="2024-03-12" SetPx="820.25" Ccy="USD">
      <Pty ID="SAMPLEB" R="4"/>
      <Pty ID="S" R="38"/>
      <Instrmt ID="G" SecTyp="FUT" MMY="202403" Exch="IFEU"/>
      <Qty Typ="FIN" Short="15"/>
    </PosRpt>
  </Batch>
</FIXML>
