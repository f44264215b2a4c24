within ParaCell.Cells;
model TabulatedThevenin "A Thevenin cell whose resistances and time constants vary with state of charge and temperature"
  extends Interfaces.PartialThevenin;
  parameter Records.ResistanceTables tables(nRc=nRc) "Factors on the resistances and time constants"
    annotation (Dialog(tab="Dynamics", group="Tables"));
  Units.Resistance seriesResistance(displayUnit="mOhm") "Series resistance at present";
  Units.Resistance pairResistance[nRc](each displayUnit="mOhm") "Resistance of each pair at present";
  Units.Time pairTime[nRc] "Time constant of each pair at present";
protected
  Units.Fraction warmth = if tables.nTemperatures > 1 then 1 else arrhenius "What the tables leave to Arrhenius's law";
initial equation
  assert(tables.nSoc == 1 or Functions.rises(tables.soc, tables.nSoc), "tables.soc must rise");
  assert(tables.nTemperatures == 1 or Functions.rises(tables.temperature, tables.nTemperatures), "tables.temperature must rise");
equation
  seriesResistance = warmth*resistance*Functions.bilinear(tables.soc, tables.temperature, tables.resistance, soc, T);
  v = ocv + seriesResistance*i + sum(rcVoltage);
  pairResistance = {warmth*rcResistance[j]*Functions.bilinear(tables.soc, tables.temperature, tables.rcResistance[j, :], soc, T) for j in 1:nRc};
  pairTime = {rcTime[j]*Functions.bilinear(tables.soc, tables.temperature, tables.rcTime[j, :], soc, T) for j in 1:nRc};
  der(rcVoltage) = (i*pairResistance - rcVoltage) ./ pairTime;
  annotation (defaultComponentName="cell", Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = ocv(soc) + resistance*f(soc, T)*i + sum(rcVoltage)
rcTime[j]*h[j](soc, T)*der(rcVoltage[j]) = rcResistance[j]*g[j](soc, T)*i - rcVoltage[j]
</pre>
<p>f, g and h are the factors in <code>tables</code>, interpolated linearly and held beyond the edges.</p>
<h4>Assumptions</h4>
<p>One table serves charge and discharge. If the tables have only one temperature, the resistances follow Arrhenius's
law as in <a href=\"modelica://ParaCell.Cells.Thevenin\">Thevenin</a>.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-62,-14},{-24,-44}}, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
    Line(points={{-62,-29},{-24,-29}}, color={64,64,64}),
    Line(points={{-43,-14},{-43,-44}}, color={64,64,64})}));
end TabulatedThevenin;
