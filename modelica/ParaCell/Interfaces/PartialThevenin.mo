within ParaCell.Interfaces;
partial model PartialThevenin "A cell with RC pairs and a temperature"
  extends PartialCell;
  extends PartialThermalCell;
  parameter Integer nRc(min=0) = 1 "RC pairs" annotation (Evaluate=true, Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.Resistance rcResistance[nRc](each min=0) = fill(1e-3, nRc) "Resistance of each pair"
    annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.Time rcTime[nRc](each min=1e-9) = fill(30, nRc) "Time constant of each pair"
    annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.MolarEnergy activationEnergy(min=0) = 20000 "Activation energy of the resistances"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature", enable=thermal));
  Units.Voltage rcVoltage[nRc](each start=0, each fixed=true) "Voltage over each pair";
  Units.Temperature T "Temperature";
  Units.Fraction arrhenius "Resistances over their values at the reference temperature";
protected
  constant Real gasConstant(unit="J/(mol.K)") = 8.314462618 "Molar gas constant";
equation
  heat = (v - ocv)*i;
  T = sensed;
  if thermal then
    arrhenius = exp(activationEnergy/gasConstant*(1/T - 1/referenceTemperature));
  else
    arrhenius = 1;
  end if;
  annotation (Documentation(info="<html>
<h4>Equations</h4>
<pre>
heat = (v - ocv)*i
arrhenius = exp(activationEnergy/R*(1/T - 1/referenceTemperature))
</pre>
<p>R is the molar gas constant.</p>
<h4>Assumptions</h4>
<p>The RC pairs start at rest. Their energy counts as heat when it is stored, and there is no entropic heat.</p>
</html>"), Icon(graphics={
    Line(points={{32,0},{32,30},{51,30}}, color={0,0,255}),
    Line(points={{51,42},{51,18}}, color={0,0,255}),
    Line(points={{59,42},{59,18}}, color={0,0,255}),
    Line(points={{59,30},{78,30},{78,0}}, color={0,0,255}),
    Rectangle(extent={{40,8},{70,-8}}, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}));
end PartialThevenin;
