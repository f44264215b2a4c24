within ParaCell.Circuit;
model ThermalMass "A heated body, cooled through a conductance"
  parameter Units.HeatCapacity heatCapacity(min=1e-9) = 1000 "Heat capacity"
    annotation (Dialog(group="Heat capacity and cooling"));
  parameter Units.ThermalConductance cooling(min=0) = 1 "Conductance to the port"
    annotation (Dialog(group="Heat capacity and cooling"));
  parameter Units.Temperature initialTemperature(min=1) = 298.15 "Temperature at the start"
    annotation (Dialog(group="Initialization"));
  input Units.Power heat "Heat released inside" annotation (Dialog(group="Heat"));
  Interfaces.RealOutput T(unit="K", displayUnit="degC", nominal=300, start=initialTemperature, fixed=true) "Temperature"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.HeatPort port "The surroundings" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
equation
  port.Q_flow = cooling*(port.T - T);
  heatCapacity*der(T) = heat + port.Q_flow;
  annotation (defaultComponentName="mass", Documentation(info="<html>
<h4>Equations</h4>
<pre>
heatCapacity*der(T) = heat + port.Q_flow
port.Q_flow = cooling*(port.T - T)
</pre>
<h4>Assumptions</h4>
<p>The body has one temperature throughout, and its cooling is linear.</p>
</html>"), Icon(graphics={
    Ellipse(extent={{-80,80},{80,-80}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Line(points={{80,0},{100,0}}, color={0,0,127}),
    Text(extent={{-150,130},{150,90}}, textString="%name", textColor={0,0,255})}));
end ThermalMass;
