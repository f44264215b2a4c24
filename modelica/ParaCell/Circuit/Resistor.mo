within ParaCell.Circuit;
model Resistor "A lead or a load"
  extends Interfaces.OnePort;
  parameter Units.Resistance resistance(min=0) = 0 "Resistance" annotation (Dialog(group="Resistor"));
equation
  v = resistance*i;
  annotation (defaultComponentName="resistor", Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = resistance*i
</pre>
<h4>Assumptions</h4>
<p>The resistance does not depend on temperature.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-60,25},{60,-25}}, lineColor={0,0,255}),
    Line(points={{-90,0},{-60,0}}, color={0,0,255}),
    Line(points={{60,0},{90,0}}, color={0,0,255}),
    Text(extent={{-150,80},{150,40}}, textString="%name", textColor={0,0,255}),
    Text(extent={{-150,-40},{150,-70}}, textString="%resistance", textColor={64,64,64})}));
end Resistor;
