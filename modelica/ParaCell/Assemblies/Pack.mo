within ParaCell.Assemblies;
model Pack "Parallel groups in series, in one string or several"
  extends Interfaces.TwoPin;
  extends Interfaces.PartialPack;
  extends Icons.Pack;
  Interfaces.HeatPort heatPort if thermal "The surroundings of all cells" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.HeatPort coolantPort if networked "The coolant" annotation (Placement(transformation(extent={{40,-110},{60,-90}})));
  Interfaces.RealOutput soc[nGroups, nCells](each unit="1") = group.soc "State of charge of the cell"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput meanSoc(unit="1") = sum(capacity .* soc)/sum(capacity) "State of charge of the pack"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
equation
  connect(p, group[1].p) annotation (Line(points={{-100,0},{-20,0}}, color={0,0,255}));
  connect(group[nGroups].n, n) annotation (Line(points={{20,0},{100,0}}, color={0,0,255}));
  for s in 1:nGroups loop
    connect(group[s].heatPort, heatPort) annotation (Line(points={{0,-20},{0,-100}}, color={191,0,0}));
    connect(row[s].ambient, heatPort) annotation (Line(points={{25,-60},{25,-70},{0,-70},{0,-100}}, color={191,0,0}));
    connect(row[s].coolant, coolantPort) annotation (Line(points={{35,-60},{35,-80},{50,-80},{50,-100}}, color={191,0,0}));
  end for;
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>The parameters are those of <a href=\"modelica://ParaCell.Interfaces.PartialPack\">PartialPack</a>.</p>
<h4>Equations</h4>
<pre>
v = sum(group.v) over each string,  i = the sum of the strings' currents
meanSoc = the mean of soc, weighted by capacity
</pre>
<h4>Assumptions</h4>
<p>All cells face the one temperature of <code>heatPort</code>, and if <code>networked</code> that of
<code>coolantPort</code> too.</p>
</html>"), Icon(graphics={
    Text(extent={{44,-30},{88,-50}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{30,56},{88,40}}, textString="mean", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Line(visible=thermal, points={{0,-60},{0,-90}}, color={191,0,0}, pattern=LinePattern.Dot),
    Line(visible=networked, points={{50,-60},{50,-90}}, color={191,0,0}, pattern=LinePattern.Dot)}), Diagram(graphics={
    Line(points={{24,-8},{70,-8},{70,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{70,-8},{70,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end Pack;
