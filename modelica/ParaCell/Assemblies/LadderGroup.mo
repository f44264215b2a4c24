within ParaCell.Assemblies;
model LadderGroup "Thevenin cells in parallel, each welded to a busbar"
  parameter Records.TheveninData cellData "The type of cell, which gives each cell its defaults"
    annotation (Evaluate=true, Dialog(group="Cell"));
  extends Ladder(capacity=fill(cellData.capacity, nCells), resistance=fill(cellData.resistance, nCells),
    nRc=cellData.nRc,
    rcResistance={{if j <= cellData.nRc then cellData.rcResistance[j] else 1e-3 for j in 1:nRc} for k in 1:nCells},
    rcTime={{if j <= cellData.nRc then cellData.rcTime[j] else 30 for j in 1:nRc} for k in 1:nCells},
    heatCapacity=fill(cellData.heatCapacity, nCells), cooling=fill(cellData.cooling, nCells),
    activationEnergy=cellData.activationEnergy, referenceTemperature=cellData.referenceTemperature);
  Interfaces.RealOutput meanSoc(unit="1") = capacity*soc/sum(capacity) "State of charge of the group"
    annotation (Placement(transformation(extent={{100,30},{120,50}})));
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>Give the type of cell as <code>cellData</code>, and override single cells in <code>capacity</code>,
<code>resistance</code> and the other arrays. The equations are those of
<a href=\"modelica://ParaCell.Assemblies.Ladder\">Ladder</a>, and <code>meanSoc</code> is the mean of
<code>soc</code>, weighted by capacity.</p>
<h4>Assumptions</h4>
<p>Both terminals are at the first cell's end.</p>
</html>"), Icon(graphics={
    Text(extent={{30,56},{88,40}}, textString="mean", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{66,-8},{66,40},{100,40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end LadderGroup;
