within ParaCell.Circuit;
model Coolant "A coolant, or surroundings, whose temperature is a signal"
  parameter Units.Temperature fallbackTemperature = 298.15 "Stands in while the signal is 0 K"
    annotation (Dialog(group="Signals"));
  Interfaces.RealInput T(unit="K", displayUnit="degC") "Temperature" annotation (Placement(transformation(extent={{-120,-10},{-100,10}})));
  Interfaces.RealOutput heat(unit="W") "Heat taken up" annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.HeatPort port "Port" annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  port.T = noEvent(if T > 0 then T else fallbackTemperature);
  heat = port.Q_flow;
  assert(noEvent(T > 0), "The temperature is 0 K, which is taken for no signal; fallbackTemperature stands in", AssertionLevel.warning);
  annotation (defaultComponentName="coolant", Documentation(info="<html>
<h4>Equations</h4>
<pre>
port.T = T,  heat = port.Q_flow
</pre>
<h4>Assumptions</h4>
<p>The coolant does not warm on its way. Some co-simulation tools start every signal at 0, so exactly 0 K is taken for
no signal, with a warning.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,40},{90,-40}}, lineColor={0,127,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
    Line(points={{-80,0},{-55,25},{-30,0},{-5,-25},{20,0},{45,25},{70,0}}, color={0,127,255}, smooth=Smooth.Bezier),
    Text(extent={{0,76},{96,46}}, textString="heat", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{-150,-50},{150,-90}}, textString="%name", textColor={0,0,255})}));
end Coolant;
