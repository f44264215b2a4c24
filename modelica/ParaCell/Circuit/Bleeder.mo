within ParaCell.Circuit;
model Bleeder "A balancing resistor that a signal switches on"
  extends Interfaces.OnePort;
  parameter Units.Resistance resistance(min=1e-9) = 33 "Resistance" annotation (Dialog(group="Resistor"));
  Interfaces.BooleanInput on "True lets current flow"
    annotation (Placement(transformation(origin={0,70}, extent={{-10,-10},{10,10}}, rotation=270)));
equation
  i = (if on then 1/resistance else 0)*v;
  annotation (defaultComponentName="bleeder", Documentation(info="<html>
<h4>Equations</h4>
<pre>
i = v/resistance if on, else 0
</pre>
<h4>Assumptions</h4>
<p>Its heat does not reach the cells.</p>
</html>"), Icon(graphics={
    Line(points={{-90,0},{-60,0},{-20,25}}, color={0,0,255}),
    Line(points={{-20,0},{0,0}}, color={0,0,255}),
    Rectangle(extent={{0,20},{70,-20}}, lineColor={0,0,255}),
    Line(points={{70,0},{90,0}}, color={0,0,255}),
    Line(points={{0,60},{0,45},{-40,45},{-40,14}}, color={255,0,255}, pattern=LinePattern.Dot),
    Text(extent={{-150,-30},{150,-70}}, textString="%name", textColor={0,0,255})}));
end Bleeder;
