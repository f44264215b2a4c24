within ParaCell.Circuit;
model Ground "Zero potential"
  Interfaces.Pin p "Pin" annotation (Placement(transformation(extent={{-10,90},{10,110}})));
equation
  p.v = 0;
  annotation (defaultComponentName="ground", Documentation(info="<html>
<h4>Equations</h4>
<pre>
p.v = 0
</pre>
<h4>Assumptions</h4>
<p>Each circuit has exactly one ground.</p>
</html>"), Icon(graphics={
    Line(points={{0,90},{0,40}}, color={0,0,255}),
    Line(points={{-60,40},{60,40}}, color={0,0,255}),
    Line(points={{-30,15},{30,15}}, color={0,0,255}),
    Text(extent={{-150,0},{150,-40}}, textString="%name", textColor={0,0,255})}));
end Ground;
