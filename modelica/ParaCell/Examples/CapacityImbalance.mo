within ParaCell.Examples;
model CapacityImbalance "A pair in which one cell has half the capacity of the other, discharged at C/3"
  extends Icons.Example;
  Benches.Group bench(capacity={80, 40}, resistance={2e-3, 2e-3}) "120 A.h and 1 mOhm in total"
    annotation (Placement(transformation(extent={{-20,-40},{60,40}})));
  Circuit.Meter load(value=-40) "Current in A" annotation (Placement(transformation(extent={{-80,6},{-60,26}})));
equation
  connect(load.y, bench.current) annotation (Line(points={{-59,16},{-24,16}}, color={0,0,127}));
  annotation (Documentation(info="<html>
<p>The cells start with equal currents, which soon move toward the ratio of their capacities. The dV/dQ peak is lower
than an even pair's, and lies at a lower voltage.</p>
<h4>Equations</h4>
<pre>
bench.current = -40 A
</pre>
<h4>Assumptions</h4>
<p>Both cells start full and have the same open-circuit voltage.</p>
</html>"), experiment(StopTime=10770, Interval=10, Tolerance=1e-10), Diagram(graphics={
    Text(extent={{-100,70},{100,62}}, textString="Cells of 80 and 40 A.h", textColor={64,64,64})}));
end CapacityImbalance;
