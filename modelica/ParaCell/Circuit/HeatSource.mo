within ParaCell.Circuit;
model HeatSource "Gives its heat to a port, and reads the temperature there"
  input Units.Power heat "Heat released" annotation (Dialog(group="Heat"));
  Interfaces.RealOutput T(unit="K", displayUnit="degC") "Temperature" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.HeatPort port "Port" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
equation
  port.Q_flow = -heat;
  T = port.T;
  annotation (defaultComponentName="heatSource", Documentation(info="<html>
<h4>Equations</h4>
<pre>
port.Q_flow = -heat,  T = port.T
</pre>
<h4>Assumptions</h4>
<p>It stores no heat.</p>
</html>"), Icon(graphics={
    Polygon(points={{-60,60},{60,60},{0,-80},{-60,60}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Line(points={{34,0},{100,0}}, color={0,0,127}),
    Text(extent={{-150,110},{150,70}}, textString="%name", textColor={0,0,255})}));
end HeatSource;
