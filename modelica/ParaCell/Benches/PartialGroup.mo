within ParaCell.Benches;
partial model PartialGroup "A grounded parallel group and its measurements"
  parameter Records.OcvRData cellData "The type of cell, which gives each cell its defaults"
    annotation (Evaluate=true, Dialog(group="Cell"));
  extends Interfaces.GroupParameters(capacity=fill(cellData.capacity, nCells), resistance=fill(cellData.resistance, nCells));
  extends Icons.Bench;
  Interfaces.RealOutput voltage(unit="V") "Terminal voltage" annotation (Placement(transformation(extent={{100,30},{120,50}})));
  Interfaces.RealOutput cellCurrent[nCells](each unit="A") "Current of the cell, negative on discharge" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput soc[nCells](each unit="1") "State of charge of the cell" annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Assemblies.ParallelGroup battery(redeclare model Chemistry = Chemistry, final nCells=nCells,
    final capacity=capacity, final resistance=resistance, final initialSoc=initialSoc,
    final minSoc=minSoc, final maxSoc=maxSoc) "The cells" annotation (Placement(transformation(extent={{-20,-30},{20,10}})));
  Circuit.Ground ground "Ground" annotation (Placement(transformation(extent={{30,-50},{50,-30}})));
equation
  connect(battery.n, ground.p) annotation (Line(points={{20,-10},{40,-10},{40,-30}}, color={0,0,255}));
  voltage = battery.v;
  for k in 1:nCells loop
    cellCurrent[k] = battery.cell[k].i;
    soc[k] = battery.cell[k].soc;
  end for;
  annotation (Documentation(info="<html>
<h4>Equations</h4>
<pre>
voltage = battery.v,  cellCurrent = battery.cell.i,  soc = battery.cell.soc
</pre>
<h4>Assumptions</h4>
<p>The sensors are ideal.</p>
</html>"), Icon(graphics={
    Text(extent={{10,47},{96,33}}, textString="voltage", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,7},{96,-7}}, textString="cell i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-33},{96,-47}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{24,-18},{70,-18},{70,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end PartialGroup;
