within ParaCell.Circuit;
model ThermalRow "The heat capacities of a group's cells, linked to their neighbours, the surroundings and a coolant"
  parameter Integer nCells(min=1) = 2 "Cells" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Units.HeatCapacity heatCapacity[nCells] = fill(1000, nCells) "Heat capacity of the cell"
    annotation (Dialog(group="Heat capacity and cooling"));
  parameter Units.Temperature initialTemperature[nCells](each displayUnit="K") = fill(298.15, nCells) "Its temperature at the start"
    annotation (Dialog(group="Initialization"));
  parameter Units.ThermalConductance cooling[nCells] = fill(1, nCells) "From the cell to the surroundings"
    annotation (Dialog(group="Heat capacity and cooling"));
  parameter Units.ThermalConductance coolantConductance[nCells] = fill(0, nCells) "From the cell to the coolant"
    annotation (Dialog(group="Heat paths"));
  parameter Units.ThermalConductance cellConductance = 0 "From a cell to the next in the row"
    annotation (Dialog(group="Heat paths"));
  parameter Units.ThermalConductance groupConductance = 0 "From a cell to its port in next"
    annotation (Dialog(group="Heat paths"));
  Interfaces.HeatPort cell[nCells] "The cells" annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  Interfaces.HeatPort next[nCells] "The cells of the next row" annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.HeatPort ambient "The surroundings" annotation (Placement(transformation(extent={{-60,-110},{-40,-90}})));
  Interfaces.HeatPort coolant "The coolant" annotation (Placement(transformation(extent={{40,-110},{60,-90}})));
  Units.Temperature T[nCells](start=initialTemperature, each fixed=true, each nominal=300) "Temperature of the cell";
  Units.Power along[nCells] "Heat flow from the cell to the one before it in the row";
  Units.Power back[nCells] "Heat flow to the cell from the one after it";
equation
  along[1] = 0;
  back[nCells] = 0;
  for k in 2:nCells loop
    along[k] = cellConductance*(T[k] - T[k - 1]);
    back[k - 1] = along[k];
  end for;
  for k in 1:nCells loop
    cell[k].T = T[k];
    next[k].Q_flow = groupConductance*(next[k].T - T[k]);
    heatCapacity[k]*der(T[k]) = cell[k].Q_flow + next[k].Q_flow + back[k] - along[k]
      + cooling[k]*(ambient.T - T[k]) + coolantConductance[k]*(coolant.T - T[k]);
  end for;
  ambient.Q_flow = sum(cooling)*ambient.T - cooling*T;
  coolant.Q_flow = sum(coolantConductance)*coolant.T - coolantConductance*T;
  annotation (defaultComponentName="row", Documentation(info="<html>
<h4>Equations</h4>
<pre>
heatCapacity[k]*der(T[k]) = cell[k].Q_flow + cooling[k]*(ambient.T - T[k]) + coolantConductance[k]*(coolant.T - T[k])
  + cellConductance*(T[k - 1] - 2*T[k] + T[k + 1]) + groupConductance*(next[k].T - T[k])
</pre>
<h4>Assumptions</h4>
<p>Each cell has one temperature, and all paths are linear. The first and the last cell have one neighbour in the row.
Every port must be connected.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-90,90},{90,-90}}, lineColor={191,0,0}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Line(points={{-55,0},{90,0}}, color={191,0,0}),
    Ellipse(extent={{-77,-22},{-33,22}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Ellipse(extent={{-22,-22},{22,22}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Ellipse(extent={{33,-22},{77,22}}, lineColor={191,0,0}, fillColor={255,213,170}, fillPattern=FillPattern.Solid),
    Text(extent={{-88,-58},{-12,-84}}, textString="air", textColor={64,64,64}),
    Text(extent={{12,-58},{88,-84}}, textString="cool", textColor={64,64,64}),
    Text(extent={{-150,140},{-20,100}}, textString="%name", textColor={0,0,255}, horizontalAlignment=TextAlignment.Right)}));
end ThermalRow;
