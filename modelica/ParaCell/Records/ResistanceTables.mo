within ParaCell.Records;
record ResistanceTables "Factors on a cell's resistances and time constants, over state of charge and temperature"
  extends Icons.Record;
  parameter Integer nSoc(min=1) = 1 "States of charge" annotation (Evaluate=true, Dialog(group="Size"));
  parameter Integer nTemperatures(min=1) = 1 "Temperatures" annotation (Evaluate=true, Dialog(group="Size"));
  parameter Integer nRc(min=0) = 0 "RC pairs" annotation (Evaluate=true, Dialog(group="Size"));
  parameter Units.Fraction soc[nSoc] = {k/(nSoc + 1) for k in 1:nSoc} "Rising states of charge"
    annotation (Dialog(group="Axes"));
  parameter Units.Temperature temperature[nTemperatures](each displayUnit="K") = {288.15 + 10*k for k in 1:nTemperatures} "Rising temperatures"
    annotation (Dialog(group="Axes"));
  parameter Units.Fraction resistance[nSoc*nTemperatures](each min=1e-9) = fill(1.0, nSoc*nTemperatures)
    "Factor on the series resistance" annotation (Dialog(group="Factors"));
  parameter Units.Fraction rcResistance[nRc, nSoc*nTemperatures](each min=0) = fill(1.0, nRc, nSoc*nTemperatures)
    "Factor on the resistance of each pair" annotation (Dialog(group="Factors"));
  parameter Units.Fraction rcTime[nRc, nSoc*nTemperatures](each min=1e-9) = fill(1.0, nRc, nSoc*nTemperatures)
    "Factor on the time constant of each pair" annotation (Dialog(group="Factors"));
  annotation (defaultComponentName="tables", defaultComponentPrefixes="parameter", Documentation(info="<html>
<p>For <a href=\"modelica://ParaCell.Cells.TabulatedThevenin\">TabulatedThevenin</a>. Each table lists the factors at
all temperatures of the first state of charge, then those of the second, and so on. Factors let all cells of a pack
share the tables, and yet differ in resistance.</p>
<h4>Assumptions</h4>
<p>All tables have the same two axes.</p>
</html>"));
end ResistanceTables;
