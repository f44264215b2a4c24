within ParaCell.Examples;
model BadWeld "A warming 2s2p pack in which one cell is badly welded"
  extends Icons.Example;
  Benches.Pack bench(nRc=1, thermal=true, contactResistance={{1e-4, 1e-4}, {1e-4, 3e-3}}) "The pack"
    annotation (Placement(transformation(extent={{-20,-40},{60,40}})));
  Circuit.Meter load(value=-120) "Current in A" annotation (Placement(transformation(extent={{-80,6},{-60,26}})));
  Circuit.Meter room(value=298.15) "Temperature in K" annotation (Placement(transformation(extent={{-80,-34},{-60,-14}})));
equation
  connect(load.y, bench.current) annotation (Line(points={{-59,16},{-24,16}}, color={0,0,127}));
  connect(room.y, bench.ambientTemperature) annotation (Line(points={{-59,-24},{-24,-24}}, color={0,0,127}));
  annotation (Documentation(info="<html>
<p>The weld of cell 2 in group 2 has 3 mOhm in place of 0.1. That cell carries less current and stays cooler, and its
neighbour works harder.</p>
<h4>Equations</h4>
<pre>
bench.current = -120 A,  bench.ambientTemperature = 298.15 K
</pre>
<h4>Assumptions</h4>
<p>The cells are alike and start full.</p>
</html>"), experiment(StopTime=3000, Interval=10, Tolerance=1e-10), Diagram(graphics={
    Text(extent={{-100,70},{100,62}}, textString="2s2p, with one weld of 3 mOhm", textColor={64,64,64})}));
end BadWeld;
