within ParaCell.Assemblies;
model ParallelGroup "OCV-R cells in parallel"
  extends Interfaces.TwoPin;
  parameter Records.OcvRData cellData "The type of cell, which gives each cell its defaults"
    annotation (Evaluate=true, Dialog(group="Cell"));
  extends Interfaces.GroupParameters(capacity=fill(cellData.capacity, nCells), resistance=fill(cellData.resistance, nCells));
  extends Icons.Battery;
  Cells.OcvR cell[nCells](redeclare each model Chemistry = Chemistry,
    final capacity=capacity, final resistance=resistance, final initialSoc=initialSoc,
    each final minSoc=minSoc, each final maxSoc=maxSoc) "The cells"
    annotation (Placement(transformation(extent={{-20,-20},{20,20}})));
  Interfaces.RealOutput soc[nCells](each unit="1") = cell.soc "State of charge of the cell"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput meanSoc(unit="1") = capacity*soc/sum(capacity) "State of charge of the group"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
equation
  for k in 1:nCells loop
    connect(p, cell[k].p) annotation (Line(points={{-100,0},{-20,0}}, color={0,0,255}));
    connect(cell[k].n, n) annotation (Line(points={{20,0},{100,0}}, color={0,0,255}));
  end for;
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>Give the type of cell as <code>cellData</code>, and override single cells in <code>capacity</code> and
<code>resistance</code>.</p>
<h4>Equations</h4>
<pre>
v = cell[k].v for every k,  i = sum(cell.i)
meanSoc = the mean of soc, weighted by capacity
</pre>
<h4>Assumptions</h4>
<p>The connections have no resistance. Count a weld's as part of its cell's.</p>
</html>"), Icon(graphics={
    Text(extent={{44,-30},{88,-50}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{30,52},{88,34}}, textString="mean", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Text(extent={{-80,60},{80,52}}, textString="nCells cells in parallel", textColor={64,64,64}),
    Line(points={{24,-8},{60,-8},{60,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{60,-8},{60,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end ParallelGroup;
