<?xml version="1.0" encoding="UTF-8"?>
<FIXML>
  <TrdCaptRpt RptID="9" TrdID="T-1003" TransTyp="0" TrdTyp="1" LastPx="820.25" LastQty="100"
              TrdDt="2024-03-05" TxnTm="2024-03-05T05:15:00-05:00">
    <Instrmt ID="G" SecTyp="FUT" MMY="202403" Exch="IFEU"/>
    <RptSide Side="2" PosEfct="O">
      <Pty ID="SAMPLED" R="1"/>
      <Pty ID="SAMPLEA" R="4"/>
      <Pty ID="S" R="38"/>
      <Pty ID="Société Sample" R="24"/>
    </RptSide>
  </TrdCaptRpt>
</FIXML>
