within ParaCell.Examples;
model PackOnResistor "A 3s2p pack with one weak cell feeds a resistor, in a room that cools down"
  extends Icons.Example;
  Assemblies.Pack battery(cellData(capacity=5, resistance=0.02, heatCapacity=70, cooling=0.1), nGroups=3, thermal=true,
    capacity={{5, 5}, {5, 4}, {5, 5}}) "The pack" annotation (Placement(transformation(extent={{-10,-20},{30,20}})));
  Circuit.Resistor load(resistance=1.5) "The load" annotation (Placement(transformation(extent={{0,40},{20,60}})));
  Circuit.Ground ground "Ground" annotation (Placement(transformation(extent={{50,-40},{70,-20}})));
  Circuit.Ambient ambient "The room" annotation (Placement(transformation(extent={{-30,-60},{-10,-40}})));
  Circuit.Meter room(value=298.15 - time/360) "Its temperature in K"
    annotation (Placement(transformation(extent={{-90,-70},{-50,-30}})));
  Interfaces.RealOutput soc(unit="1") "State of charge of the pack" annotation (Placement(transformation(extent={{80,-2},{100,18}})));
equation
  connect(battery.p, load.p) annotation (Line(points={{-10,0},{-40,0},{-40,50},{0,50}}, color={0,0,255}));
  connect(battery.n, load.n) annotation (Line(points={{30,0},{60,0},{60,50},{20,50}}, color={0,0,255}));
  connect(battery.n, ground.p) annotation (Line(points={{30,0},{60,0},{60,-20}}, color={0,0,255}));
  connect(room.y, ambient.T) annotation (Line(points={{-48,-50},{-31,-50}}, color={0,0,127}));
  connect(ambient.port, battery.heatPort) annotation (Line(points={{-10,-50},{10,-50},{10,-20}}, color={191,0,0}));
  connect(battery.meanSoc, soc) annotation (Line(points={{32,8},{90,8}}, color={0,0,127}));
  annotation (Documentation(info="<html>
<p>A circuit to copy: a pack with its pins, its heat port and its state of charge wired up. Plot <code>soc</code> beside
<code>battery.soc</code>. The second group holds less charge, and so empties first.</p>
<h4>Equations</h4>
<pre>
battery.v = -1.5 Ohm*battery.i,  ambient.T falls by 10 K in an hour
</pre>
<h4>Assumptions</h4>
<p>The cells start full, and the run ends before the weak group is empty.</p>
</html>"), experiment(StopTime=3600, Interval=10, Tolerance=1e-8));
end PackOnResistor;
