within ParaCell.Chemistries;
model Electrodes "Open-circuit voltage from two half-cell curves and their balance"
  extends Interfaces.PartialChemistry;
  parameter Integer length(min=2) = 2 "Rows that each table has room for" annotation (Evaluate=true, Dialog(group="Size"));
  parameter Integer negativeRows(min=2) = length "Rows in use for the negative electrode"
    annotation (Dialog(group="Negative electrode"));
  parameter Units.Fraction negativeFraction[length] = linspace(0, 1, length) "Its rising lithiated fractions"
    annotation (Dialog(group="Negative electrode"));
  parameter Units.Voltage negativePotential[length] = linspace(0.3, 0.05, length) "Its potentials against lithium"
    annotation (Dialog(group="Negative electrode"));
  parameter Integer positiveRows(min=2) = length "Rows in use for the positive electrode"
    annotation (Dialog(group="Positive electrode"));
  parameter Units.Fraction positiveFraction[length] = linspace(0, 1, length) "Its rising lithiated fractions"
    annotation (Dialog(group="Positive electrode"));
  parameter Units.Voltage positivePotential[length] = linspace(4.4, 3.3, length) "Its potentials against lithium"
    annotation (Dialog(group="Positive electrode"));
  parameter Units.Fraction negativeCapacity(min=1e-9) = 1.2 "Capacity of the negative electrode over that of the cell"
    annotation (Dialog(group="Electrode balance"));
  parameter Units.Fraction positiveCapacity(min=1e-9) = 1.2 "Capacity of the positive electrode over that of the cell"
    annotation (Dialog(group="Electrode balance"));
  parameter Units.Fraction lithium(min=1e-9) = 1.2 "Cyclable lithium over the capacity of the cell"
    annotation (Dialog(group="Electrode balance"));
  parameter Units.Voltage fullVoltage(min=0) = 4.2 "Open-circuit voltage at a state of charge of 1"
    annotation (Dialog(group="Electrode balance"));
  final parameter Units.Fraction xFull = Functions.negativeFractionAt(fullVoltage,
    negativeFraction, negativePotential, negativeRows, positiveFraction, positivePotential, positiveRows,
    negativeCapacity, positiveCapacity, lithium) "Lithiated fraction of the negative electrode when full";
  Units.Fraction x = xFull - (1 - soc)/negativeCapacity "Lithiated fraction of the negative electrode";
  Units.Fraction y = (lithium - x*negativeCapacity)/positiveCapacity "Lithiated fraction of the positive electrode";
  Units.Voltage up = Functions.interpolate(positiveFraction, positivePotential, positiveRows, y)
    "Potential of the positive electrode";
  Units.Voltage un = Functions.interpolate(negativeFraction, negativePotential, negativeRows, x)
    "Potential of the negative electrode";
initial equation
  assert(Functions.rises(negativeFraction, negativeRows), "negativeFraction must rise over the rows in use, and these must fit the table");
  assert(Functions.rises(positiveFraction, positiveRows), "positiveFraction must rise over the rows in use, and these must fit the table");
  assert(xFull > -0.999 and xFull < 1.999, "These electrodes do not reach fullVoltage");
equation
  ocv = up - un;
  annotation (defaultComponentName="chemistry", Documentation(info="<html>
<h4>Equations</h4>
<pre>
ocv = up(y) - un(x)
x = xFull - (1 - soc)/negativeCapacity
lithium = x*negativeCapacity + y*positiveCapacity
</pre>
<h4>Assumptions</h4>
<p>Both electrodes are at equilibrium, and their lithium is conserved. The state of charge counts the cell's nominal
capacity down from <code>fullVoltage</code>. A cell that has lost lithium therefore reaches its lower voltage limit at
a state of charge above 0. Nothing stops an electrode at the end of its table.</p>
</html>"));
end Electrodes;
