within ParaCell.Interfaces;
partial model PartialThermalCell "The temperature of a cell, and where its heat goes"
  parameter Boolean thermal = false "Give the cell a temperature and a heat port"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat ports"));
  parameter Boolean isothermal = false "The cell has the temperature of its heat port, and no heat capacity"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat ports", enable=thermal));
  parameter Units.HeatCapacity heatCapacity(min=1e-9) = 1000 "Heat capacity"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.ThermalConductance cooling(min=0) = 1 "Conductance to the heat port"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.Temperature referenceTemperature(min=1) = 298.15 "Temperature at which the resistances are given"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature", enable=thermal));
  parameter Units.Temperature initialTemperature(min=1) = 298.15 "Temperature at the start"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  Units.Power heat "Heat released";
  HeatPort heatPort if thermal "The cell's surroundings" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
protected
  Circuit.ThermalMass mass(final heatCapacity=heatCapacity, final cooling=cooling,
    final initialTemperature=initialTemperature, heat=heat) if thermal and not isothermal
    annotation (Placement(transformation(extent={{-40,-60},{-20,-40}})));
  Circuit.HeatSource source(heat=heat) if thermal and isothermal
    annotation (Placement(transformation(extent={{10,-60},{30,-40}})));
  RealInput sensed(unit="K", displayUnit="degC") "The cell's temperature"
    annotation (Placement(transformation(extent={{50,-40},{70,-20}})));
equation
  connect(mass.port, heatPort) annotation (Line(points={{-30,-60},{-30,-80},{0,-80},{0,-100}}, color={191,0,0}));
  connect(mass.T, sensed) annotation (Line(points={{-19,-50},{-10,-50},{-10,-30},{60,-30}}, color={0,0,127}));
  connect(source.port, heatPort) annotation (Line(points={{20,-60},{20,-80},{0,-80},{0,-100}}, color={191,0,0}));
  connect(source.T, sensed) annotation (Line(points={{31,-50},{40,-50},{40,-30},{60,-30}}, color={0,0,127}));
  if not thermal then
    sensed = referenceTemperature;
  end if;
  annotation (Documentation(info="<html>
<p>A cell that extends this gives <code>heat</code>, and reads its temperature from <code>sensed</code>. To go into a
ladder or a pack it also needs the pins and the parameters of
<a href=\"modelica://ParaCell.Cells.Thevenin\">Thevenin</a>, with <code>soc</code> and <code>T</code>.</p>
<h4>Equations</h4>
<pre>
heatCapacity*der(sensed) = heat + cooling*(heatPort.T - sensed)   if thermal
sensed = heatPort.T,  heatPort.Q_flow = -heat                     if isothermal too
sensed = referenceTemperature                                     otherwise
</pre>
<h4>Assumptions</h4>
<p>The cell has one temperature throughout.</p>
</html>"), Icon(graphics={
    Line(visible=thermal, points={{0,-50},{0,-90}}, color={191,0,0}, pattern=LinePattern.Dot)}));
end PartialThermalCell;
