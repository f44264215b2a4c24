within ParaCell.Circuit;
model Busbar "A ladder of resistances, with a welded tap after each stretch"
  parameter Integer nTaps(min=1) = 2 "Taps" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Units.Resistance resistance[nTaps](each min=0) = fill(0, nTaps)
    "Resistance of the stretch from the tap before, or from p for the first tap" annotation (Dialog(group="Welds and busbars"));
  parameter Units.Resistance contactResistance[nTaps](each min=0) = fill(0, nTaps) "Resistance of the tap's weld"
    annotation (Dialog(group="Welds and busbars"));
  Interfaces.PositivePin p "Terminal" annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.NegativePin tap[nTaps] "Taps, the nearest to p first" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Units.Current i[nTaps] "Current in the stretch, away from p";
  Units.Voltage potential[nTaps] "Potential of the bar at the tap";
equation
  p.i = i[1];
  p.v - potential[1] = resistance[1]*i[1];
  for k in 2:nTaps loop
    i[k - 1] + tap[k - 1].i = i[k];
    potential[k - 1] - potential[k] = resistance[k]*i[k];
  end for;
  i[nTaps] + tap[nTaps].i = 0;
  for k in 1:nTaps loop
    tap[k].v - potential[k] = contactResistance[k]*tap[k].i;
  end for;
  annotation (defaultComponentName="busbar", Documentation(info="<html>
<h4>Equations</h4>
<pre>
potential[k - 1] - potential[k] = resistance[k]*i[k]
i[k + 1] = i[k] + tap[k].i
tap[k].v - potential[k] = contactResistance[k]*tap[k].i
</pre>
<p><code>p</code> stands for <code>potential[0]</code>, and no current leaves the far end.</p>
<h4>Assumptions</h4>
<p>The resistances are constant, and there is no inductance.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-90,10},{90,-10}}, lineColor={0,0,255}),
    Line(points={{-60,-10},{-60,-70}}, color={0,0,255}),
    Line(points={{0,-10},{0,-90}}, color={0,0,255}),
    Line(points={{60,-10},{60,-70}}, color={0,0,255}),
    Text(extent={{-150,80},{150,40}}, textString="%name", textColor={0,0,255})}));
end Busbar;
