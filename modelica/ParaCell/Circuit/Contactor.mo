within ParaCell.Circuit;
model Contactor "A switch that a signal closes"
  extends Interfaces.OnePort;
  parameter Units.Resistance closedResistance(displayUnit="mOhm", min=1e-9) = 1e-4 "Resistance while closed"
    annotation (Dialog(group="Contact"));
  parameter Units.Resistance openResistance(min=1e-9) = 1e9 "Resistance while open" annotation (Dialog(group="Contact"));
  Interfaces.BooleanInput closed "True closes it"
    annotation (Placement(transformation(origin={0,70}, extent={{-10,-10},{10,10}}, rotation=270)));
equation
  i = v/(if closed then closedResistance else openResistance);
  annotation (defaultComponentName="contactor", Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = closedResistance*i if closed, else openResistance*i
</pre>
<h4>Assumptions</h4>
<p>It switches at once, with no arc and no precharge. An ideal current source would drive its current through the open
contactor too, at an enormous voltage, so give it a load that depends on the voltage.</p>
</html>"), Icon(graphics={
    Line(points={{-90,0},{-40,0},{40,40}}, color={0,0,255}),
    Line(points={{40,0},{90,0}}, color={0,0,255}),
    Text(extent={{-150,-40},{150,-80}}, textString="%name", textColor={0,0,255}),
    Line(points={{0,60},{0,20}}, color={255,0,255}, pattern=LinePattern.Dot)}));
end Contactor;
