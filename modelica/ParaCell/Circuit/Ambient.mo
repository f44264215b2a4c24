within ParaCell.Circuit;
model Ambient "Surroundings at a given temperature"
  input Interfaces.TemperatureSignal T "Temperature" annotation (Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.HeatPort port "Port" annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  port.T = T;
  annotation (defaultComponentName="ambient", Documentation(info="<html>
<p>Connect a signal to <code>T</code>, or give it a value.</p>
<h4>Equations</h4>
<pre>
port.T = T
</pre>
<h4>Assumptions</h4>
<p>The surroundings take any heat without warming.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,90},{90,-90}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Text(extent={{-90,50},{80,-50}}, textString="T", textColor={64,64,64}),
    Text(extent={{-150,140},{150,100}}, textString="%name", textColor={0,0,255})}));
end Ambient;
