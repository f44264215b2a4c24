within ParaCell.Benches;
model ParticleGroup "Single-particle cells in parallel, with a current input"
  extends Interfaces.ParticleParameters;
  extends Icons.Bench;
  parameter Units.Temperature fallbackTemperature(min=1) = 298.15 "Stands in for a temperature input that is 0 K"
    annotation (Dialog(tab="Advanced", group="Signals"));
  Interfaces.RealInput current(unit="A", start=0) "Current, negative on discharge" annotation (Placement(transformation(extent={{-120,30},{-100,50}})));
  Interfaces.RealInput ambientTemperature(unit="K", displayUnit="degC", min=0, start=298.15) "Temperature of the cells" annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput voltage(unit="V") "Terminal voltage" annotation (Placement(transformation(extent={{100,30},{120,50}})));
  Interfaces.RealOutput cellCurrent[nCells](each unit="A") "Current of the cell, negative on discharge" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput soc[nCells](each unit="1") "State of charge of the cell" annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput heat(unit="W") "Heat released in all cells" annotation (Placement(transformation(extent={{100,-90},{120,-70}})));
  Assemblies.ParticleGroup battery(final data=data, final nCells=nCells, final capacity=capacity, final resistance=resistance,
    final polarisation=polarisation, final lli=lli, final lamNegative=lamNegative, final lamPositive=lamPositive,
    final initialSoc=initialSoc, final minSoc=minSoc, final maxSoc=maxSoc) "The cells"
    annotation (Placement(transformation(extent={{-20,-30},{20,10}})));
  Circuit.CurrentSource source "Load" annotation (Placement(transformation(extent={{-10,20},{10,40}})));
  Circuit.Coolant ambient(final fallbackTemperature=fallbackTemperature) "Surroundings"
    annotation (Placement(transformation(extent={{-70,-70},{-50,-50}})));
  Circuit.Ground ground "Ground" annotation (Placement(transformation(extent={{30,-50},{50,-30}})));
equation
  connect(current, source.current) annotation (Line(points={{-110,40},{-60,40},{-60,50},{0,50},{0,37}}, color={0,0,127}));
  connect(source.p, battery.p) annotation (Line(points={{-10,30},{-40,30},{-40,-10},{-20,-10}}, color={0,0,255}));
  connect(source.n, battery.n) annotation (Line(points={{10,30},{40,30},{40,-10},{20,-10}}, color={0,0,255}));
  connect(battery.n, ground.p) annotation (Line(points={{20,-10},{40,-10},{40,-30}}, color={0,0,255}));
  connect(ambientTemperature, ambient.T) annotation (Line(points={{-110,-60},{-71,-60}}, color={0,0,127}));
  connect(ambient.port, battery.heatPort) annotation (Line(points={{-50,-60},{0,-60},{0,-30}}, color={191,0,0}));
  connect(ambient.heat, heat) annotation (Line(points={{-49,-54},{-30,-54},{-30,-80},{110,-80}}, color={0,0,127}));
  voltage = battery.v;
  for k in 1:nCells loop
    cellCurrent[k] = battery.cell[k].i;
    soc[k] = battery.cell[k].soc;
  end for;
  annotation (defaultComponentName="bench", Documentation(info="<html>
<h4>Equations</h4>
<pre>
sum(cellCurrent) = current
</pre>
<h4>Assumptions</h4>
<p>The load draws its current whatever the voltage. The cells are at <code>ambientTemperature</code>; wire
<code>heat</code> to a thermal model to let them warm up.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,47},{-10,33}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-96,-53},{-10,-67}}, textString="ambient", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{10,47},{96,33}}, textString="voltage", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,7},{96,-7}}, textString="cell i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-33},{96,-47}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-73},{96,-87}}, textString="heat", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{24,-18},{70,-18},{70,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end ParticleGroup;
