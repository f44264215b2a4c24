within ParaCell.Benches;
model Pack "A pack with a current input"
  extends PartialPack;
  Interfaces.RealInput current(unit="A", start=0) "Current, negative on discharge"
    annotation (Placement(transformation(extent={{-120,84},{-100,104}}), iconTransformation(extent={{-120,30},{-100,50}})));
  Circuit.CurrentSource source "Load" annotation (Placement(transformation(extent={{-10,68},{10,88}})));
equation
  connect(current, source.current) annotation (Line(points={{-110,94},{0,94},{0,85}}, color={0,0,127}));
  connect(source.p, group[1].p) annotation (Line(points={{-10,78},{-40,78},{-40,0},{-20,0}}, color={0,0,255}));
  connect(source.n, ground.p) annotation (Line(points={{10,78},{60,78},{60,-10}}, color={0,0,255}));
  annotation (defaultComponentName="bench", Documentation(info="<html>
<h4>Equations</h4>
<pre>
sum(stringCurrent) = current
</pre>
<h4>Assumptions</h4>
<p>The load draws its current whatever the voltage. Stopping at a cut-off is up to the system around it.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,47},{-10,33}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left)}));
end Pack;
