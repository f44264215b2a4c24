within ParaCell.Examples;
model BalancedPair "Two equal cells, discharged at C/3"
  extends Icons.Example;
  Benches.Group bench(capacity={60, 60}, resistance={2e-3, 2e-3}) "120 A.h and 1 mOhm in total"
    annotation (Placement(transformation(extent={{-20,-40},{60,40}})));
  Circuit.Meter load(value=-40) "Current in A" annotation (Placement(transformation(extent={{-80,6},{-60,26}})));
equation
  connect(load.y, bench.current) annotation (Line(points={{-59,16},{-24,16}}, color={0,0,127}));
  annotation (Documentation(info="<html>
<p>Each cell carries half of the current throughout. The states of charge then fall in a straight line, so nothing
limits a solver's step. It would try a point hours past the end, where the cells are far beyond empty, and so the
example bounds OpenModelica's step.</p>
<h4>Equations</h4>
<pre>
bench.current = -40 A
</pre>
<h4>Assumptions</h4>
<p>Both cells start full and have the same open-circuit voltage.</p>
</html>"), experiment(StopTime=10770, Interval=10, Tolerance=1e-10), __OpenModelica_simulationFlags(maxStepSize="100"), Diagram(graphics={
    Text(extent={{-100,70},{100,62}}, textString="Two cells of 60 A.h and 2 mOhm", textColor={64,64,64})}));
end BalancedPair;
