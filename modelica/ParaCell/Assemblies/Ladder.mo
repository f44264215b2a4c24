within ParaCell.Assemblies;
model Ladder "Cells in parallel, each welded to a busbar, with their parameters given cell by cell"
  extends Interfaces.TwoPin;
  extends Interfaces.GroupParameters;
  extends Interfaces.TheveninChoices;
  extends Icons.Battery;
  parameter Boolean exposed = false "Each cell has a heat port of its own, in place of the common one"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat ports", enable=thermal));
  parameter Units.Resistance contactResistance[nCells](each min=0) = fill(0, nCells) "Resistance of the cell's welds"
    annotation (Dialog(group="Welds and busbars"));
  parameter Units.Resistance busbarResistance[nCells](each min=0) = fill(0, nCells)
    "Resistance of both busbars from the cell before, or from the group's terminals for the first cell"
    annotation (Dialog(group="Welds and busbars"));
  parameter Units.Resistance rcResistance[nCells, nRc](each min=0) = fill(1e-3, nCells, nRc) "Resistance of the RC pair"
    annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.Time rcTime[nCells, nRc](each min=1e-9) = fill(30, nCells, nRc) "Time constant of the RC pair"
    annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.HeatCapacity heatCapacity[nCells](each min=1e-9) = fill(1000, nCells) "Heat capacity of the cell"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.ThermalConductance cooling[nCells](each min=0) = fill(1, nCells) "Conductance from the cell to its surroundings"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.Temperature initialTemperature[nCells](each displayUnit="K", each min=1) = fill(298.15, nCells) "Temperature of the cell at the start"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  Cell cell[nCells](redeclare each model Chemistry = Chemistry,
    final capacity=capacity, final resistance=resistance, final initialSoc=initialSoc,
    each final minSoc=minSoc, each final maxSoc=maxSoc,
    each final nRc=nRc, final rcResistance=rcResistance, final rcTime=rcTime,
    each final thermal=thermal, each final isothermal=isothermal, final heatCapacity=heatCapacity, final cooling=cooling,
    final initialTemperature=initialTemperature, each final activationEnergy=activationEnergy,
    each final referenceTemperature=referenceTemperature) "The cells"
    annotation (Placement(transformation(extent={{10,-20},{50,20}})));
  Circuit.Busbar busbar(final nTaps=nCells, final resistance=busbarResistance,
    final contactResistance=contactResistance) "The busbars and welds"
    annotation (Placement(transformation(extent={{-80,20},{-40,60}})));
  Circuit.Faults fault(final nTaps=nCells, final heating=thermal and exposed) if faulty "Faults that begin in mid-run"
    annotation (Placement(transformation(extent={{-40,-40},{-20,-20}})));
  Interfaces.HeatPort cellPort[nCells] if thermal and exposed "The surroundings of the cell" annotation (Placement(transformation(extent={{40,-110},{60,-90}})));
  Interfaces.HeatPort heatPort if thermal and not exposed "The surroundings of all cells" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Units.Current cellCurrent[nCells] = cell.i "Current of the cell";
  Interfaces.RealOutput soc[nCells](each unit="1") = cell.soc "State of charge of the cell"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Units.Temperature temperature[nCells] = cell.T "Temperature of the cell";
  Units.Power heat = v*i + sum(cell.heat - cell.v .* cell.i) "Heat released in the cells, welds, busbars and shorts";
equation
  connect(p, busbar.p) annotation (Line(points={{-100,0},{-90,0},{-90,40},{-80,40}}, color={0,0,255}));
  if faulty then
    connect(fault.n, n) annotation (Line(points={{-30,-40},{-30,-54},{80,-54},{80,0},{100,0}}, color={0,0,255}));
    for k in 1:nCells loop
      connect(busbar.tap[k], fault.tap[k]) annotation (Line(points={{-60,20},{-60,-30},{-40,-30}}, color={0,0,255}));
      connect(fault.cell[k], cell[k].p) annotation (Line(points={{-20,-30},{0,-30},{0,0},{10,0}}, color={0,0,255}));
      connect(fault.heatPort[k], cellPort[k])
        annotation (Line(points={{-30,-20},{-30,-14},{-10,-14},{-10,-66},{50,-66},{50,-100}}, color={191,0,0}));
    end for;
  else
    for k in 1:nCells loop
      connect(busbar.tap[k], cell[k].p) annotation (Line(points={{-60,20},{-60,0},{10,0}}, color={0,0,255}));
    end for;
  end if;
  for k in 1:nCells loop
    connect(cell[k].n, n) annotation (Line(points={{50,0},{100,0}}, color={0,0,255}));
    connect(cell[k].heatPort, heatPort) annotation (Line(points={{30,-20},{30,-80},{0,-80},{0,-100}}, color={191,0,0}));
    connect(cell[k].heatPort, cellPort[k]) annotation (Line(points={{30,-20},{30,-66},{50,-66},{50,-100}}, color={191,0,0}));
  end for;
  annotation (defaultComponentName="battery", Documentation(info="<html>
<p>This is <a href=\"modelica://ParaCell.Assemblies.LadderGroup\">LadderGroup</a> without the record, which would slow
the translation of a large pack.</p>
<h4>Equations</h4>
<pre>
v = cell[k].v + contactResistance[k]*cell[k].i + sum(busbarResistance[j]*I[j] for j in 1:k)
I[j] = sum(cell[j:nCells].i),  i = I[1]
</pre>
<h4>Assumptions</h4>
<p>Both terminals are at the first cell's end. Each stretch of the two busbars then carries the same current, so one
bar stands for both. The heat of welds and busbars does not reach the cells.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-62,36},{-56,-36}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
    Rectangle(extent={{34,36},{40,-36}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
    Text(extent={{44,-30},{88,-50}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Line(visible=thermal and not exposed, points={{0,-60},{0,-90}}, color={191,0,0}, pattern=LinePattern.Dot),
    Line(visible=thermal and exposed, points={{50,-60},{50,-90}}, color={191,0,0}, pattern=LinePattern.Dot)}), Diagram(graphics={
    Text(extent={{-80,80},{80,72}}, textString="nCells cells, each on its own tap", textColor={64,64,64}),
    Line(points={{54,-8},{66,-8},{66,-40},{100,-40}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end Ladder;
