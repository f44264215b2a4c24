within ParaCell.Chemistries;
model Table "Open-circuit voltage from a smooth table"
  extends Interfaces.PartialChemistry;
  parameter Integer length(min=2) = 2 "Rows that the table has room for" annotation (Evaluate=true, Dialog(group="Size"));
  parameter Integer rows(min=2) = length "Rows in use" annotation (Dialog(group="Size"));
  parameter Units.Fraction tableSoc[length] = linspace(0, 1, length) "Rising states of charge"
    annotation (Dialog(group="Table"));
  parameter Units.Voltage tableOcv[length] = linspace(3.0, 4.2, length) "Open-circuit voltages"
    annotation (Dialog(group="Table"));
initial equation
  assert(Functions.rises(tableSoc, rows), "tableSoc must rise over the rows in use, and these must fit the table");
equation
  ocv = Functions.interpolate(tableSoc, tableOcv, rows, soc);
  annotation (defaultComponentName="chemistry", Documentation(info="<html>
<h4>Equations</h4>
<pre>
ocv = interpolate(tableSoc, tableOcv, rows, soc)
</pre>
<h4>Assumptions</h4>
<p>One curve serves charge and discharge at all temperatures. It continues as a straight line beyond either end.</p>
</html>"));
end Table;
