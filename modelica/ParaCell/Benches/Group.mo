within ParaCell.Benches;
model Group "A parallel group with a current input"
  extends PartialGroup;
  Interfaces.RealInput current(unit="A", start=0) "Current, negative on discharge" annotation (Placement(transformation(extent={{-120,30},{-100,50}})));
  Circuit.CurrentSource source "Load" annotation (Placement(transformation(extent={{-10,20},{10,40}})));
equation
  connect(current, source.current) annotation (Line(points={{-110,40},{-60,40},{-60,50},{0,50},{0,37}}, color={0,0,127}));
  connect(source.p, battery.p) annotation (Line(points={{-10,30},{-40,30},{-40,-10},{-20,-10}}, color={0,0,255}));
  connect(source.n, battery.n) annotation (Line(points={{10,30},{40,30},{40,-10},{20,-10}}, color={0,0,255}));
  annotation (defaultComponentName="bench", Documentation(info="<html>
<h4>Equations</h4>
<pre>
sum(cellCurrent) = current
</pre>
<h4>Assumptions</h4>
<p>The load draws its current whatever the voltage. Stopping at a cut-off is up to the system around it.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,47},{-10,33}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left)}));
end Group;
