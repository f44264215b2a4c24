within ParaCell.Assemblies;
model ParticleGroup "Single-particle cells in parallel"
  extends Interfaces.TwoPin;
  extends Interfaces.ParticleParameters;
  extends Icons.Battery;
  Cells.PackedParticle cell[nCells](each final data=data, final capacity=capacity, final resistance=resistance,
    final polarisation=polarisation, final lli=lli, final lamNegative=lamNegative, final lamPositive=lamPositive,
    final initialSoc=initialSoc, each final minSoc=minSoc, each final maxSoc=maxSoc,
    each final thermal=true, each final isothermal=true) "The cells"
    annotation (Placement(transformation(extent={{-20,-20},{20,20}})));
  Interfaces.HeatPort heatPort "All cells have its temperature" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.RealOutput soc[nCells](each unit="1") = cell.soc "State of charge of the cell"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput meanSoc(unit="1") "State of charge of the group"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
equation
  meanSoc = sum(cell.presentCapacity .* soc)/sum(cell.presentCapacity);
  for k in 1:nCells loop
    connect(p, cell[k].p) annotation (Line(points={{-100,0},{-20,0}}, color={0,0,255}));
    connect(cell[k].n, n) annotation (Line(points={{20,0},{100,0}}, color={0,0,255}));
    connect(cell[k].heatPort, heatPort) annotation (Line(points={{0,-20},{0,-100}}, color={191,0,0}));
  end for;
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>Give the fresh cell as <code>data</code>, and each cell's ageing in the arrays. For welds, busbars or cells that
warm up, put <a href=\"modelica://ParaCell.Cells.PackedParticle\">PackedParticle</a> into a
<a href=\"modelica://ParaCell.Assemblies.LadderGroup\">LadderGroup</a>.</p>
<h4>Equations</h4>
<pre>
v = cell[k].v for every k,  i = sum(cell.i)
meanSoc = the mean of soc, weighted by the capacity that ageing has left
</pre>
<h4>Assumptions</h4>
<p>The connections have no resistance, and all cells have the temperature of <code>heatPort</code>.</p>
</html>"), Icon(graphics={
    Text(extent={{44,-30},{88,-50}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{30,52},{88,34}}, textString="mean", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Line(points={{0,-60},{0,-90}}, color={191,0,0}, pattern=LinePattern.Dot)}), Diagram(graphics={
    Text(extent={{-80,60},{80,52}}, textString="nCells cells in parallel", textColor={64,64,64}),
    Line(points={{22,-8},{60,-8},{60,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{60,-8},{60,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end ParticleGroup;
