within ParaCell.Assemblies;
model ManagedPack "A pack behind a contactor, which its BMS commands"
  extends Interfaces.TwoPin;
  extends Interfaces.PartialPack;
  extends Icons.Pack;
  parameter Units.Resistance bleedResistance(min=1e-9) = 33 "Of each group's balancing resistor"
    annotation (Dialog(tab="BMS", group="Balancing"));
  Interfaces.BooleanInput closeContactor "False opens the contactor and clears a trip"
    annotation (Placement(transformation(extent={{-120,72},{-100,92}}), iconTransformation(origin={0,70}, extent={{-10,-10},{10,10}}, rotation=270)));
  Interfaces.HeatPort heatPort if thermal "The surroundings of all cells" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.HeatPort coolantPort if networked "The coolant" annotation (Placement(transformation(extent={{40,-110},{60,-90}})));
  replaceable Controls.Bms bms(final channels=nGroups) "Limits and balancing"
    annotation (Dialog(tab="BMS", group="Controller"), Placement(transformation(extent={{-94,50},{-54,90}})));
  Circuit.Contactor contactor "In the positive lead" annotation (Placement(transformation(extent={{-76,-10},{-56,10}})));
  Circuit.Bleeder bleeder[nGroups](each final resistance=bleedResistance) "Balancing resistors"
    annotation (Placement(transformation(extent={{-10,38},{10,58}})));
  Interfaces.RealOutput soc[nGroups, nCells](each unit="1") = group.soc "State of charge of the cell"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput meanSoc(unit="1") = sum(capacity .* soc)/sum(capacity) "State of charge of the pack"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
equation
  connect(p, contactor.p) annotation (Line(points={{-100,0},{-76,0}}, color={0,0,255}));
  connect(contactor.n, group[1].p) annotation (Line(points={{-56,0},{-20,0}}, color={0,0,255}));
  connect(group[nGroups].n, n) annotation (Line(points={{20,0},{100,0}}, color={0,0,255}));
  connect(closeContactor, bms.request) annotation (Line(points={{-110,82},{-96,82}}, color={255,0,255}));
  connect(bms.closed, contactor.closed)
    annotation (Line(points={{-52,82},{-46,82},{-46,20},{-66,20},{-66,7}}, color={255,0,255}));
  bms.current = i;
  for s in 1:nGroups loop
    connect(bleeder[s].p, group[s].p) annotation (Line(points={{-10,48},{-40,48},{-40,0},{-20,0}}, color={0,0,255}));
    connect(bleeder[s].n, group[s].n) annotation (Line(points={{10,48},{40,48},{40,0},{20,0}}, color={0,0,255}));
    bleeder[s].on = bms.bleed[s];
    bms.voltage[s] = group[s].v;
    bms.temperature[s] = max(group[s].temperature);
    connect(group[s].heatPort, heatPort) annotation (Line(points={{0,-20},{0,-100}}, color={191,0,0}));
    connect(row[s].ambient, heatPort) annotation (Line(points={{25,-60},{25,-70},{0,-70},{0,-100}}, color={191,0,0}));
    connect(row[s].coolant, coolantPort) annotation (Line(points={{35,-60},{35,-80},{50,-80},{50,-100}}, color={191,0,0}));
  end for;
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>The pack's parameters are those of <a href=\"modelica://ParaCell.Interfaces.PartialPack\">PartialPack</a>. Set the
limits on <code>bms</code>, a <a href=\"modelica://ParaCell.Controls.Bms\">Bms</a>.</p>
<h4>Equations</h4>
<pre>
v = contactor.v + the voltage of a string
i = group[s].i + bleeder[s].i, summed over the strings
meanSoc = the mean of soc, weighted by capacity
</pre>
<h4>Assumptions</h4>
<p>One <a href=\"modelica://ParaCell.Circuit.Contactor\">Contactor</a> serves all strings.</p>
</html>"), Icon(graphics={
    Text(extent={{44,-30},{88,-50}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{30,56},{88,40}}, textString="mean", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Line(visible=thermal, points={{0,-60},{0,-90}}, color={191,0,0}, pattern=LinePattern.Dot),
    Line(visible=networked, points={{50,-60},{50,-90}}, color={191,0,0}, pattern=LinePattern.Dot),
    Text(extent={{-40,59},{30,42}}, textString="BMS", textColor={255,0,255})}), Diagram(graphics={
    Line(points={{24,-8},{70,-8},{70,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{70,-8},{70,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{-50,58},{-30,58},{-30,64},{0,64},{0,56}}, color={255,0,255}, pattern=LinePattern.Dash)}));
end ManagedPack;
