within ParaCell.Examples;
model ResistanceImbalance "A pair in which one cell has twice the resistance of the other, discharged at C/3"
  extends Icons.Example;
  Benches.Group bench(capacity={60, 60}, resistance={1.5e-3, 3e-3}) "120 A.h and 1 mOhm in total"
    annotation (Placement(transformation(extent={{-20,-40},{60,40}})));
  Circuit.Meter load(value=-40) "Current in A" annotation (Placement(transformation(extent={{-80,6},{-60,26}})));
equation
  connect(load.y, bench.current) annotation (Line(points={{-59,16},{-24,16}}, color={0,0,127}));
  annotation (Documentation(info="<html>
<p>The cell of lower resistance starts with two thirds of the current and runs ahead. The dV/dQ peak is lower than an
even pair's, and lies at a higher voltage.</p>
<h4>Equations</h4>
<pre>
bench.current = -40 A
</pre>
<h4>Assumptions</h4>
<p>Both cells start full and have the same open-circuit voltage.</p>
</html>"), experiment(StopTime=10770, Interval=10, Tolerance=1e-10), Diagram(graphics={
    Text(extent={{-100,70},{100,62}}, textString="Cells of 1.5 and 3 mOhm", textColor={64,64,64})}));
end ResistanceImbalance;
