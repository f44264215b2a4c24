within ParaCell.Interfaces;
partial model PartialPack "Groups in series, with their parameters by group and cell"
  extends CellChoices;
  extends TheveninChoices(nRc=cellData.nRc, activationEnergy=cellData.activationEnergy,
    referenceTemperature=cellData.referenceTemperature);
  parameter Records.TheveninData cellData "The type of cell, which gives each cell its defaults"
    annotation (Evaluate=true, Dialog(group="Cell"));
  parameter Integer nGroups(min=1) = 2 "Groups, in all strings together" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Integer nStrings(min=1) = 1 "Strings in parallel, each of nGroups/nStrings groups in series"
    annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Integer nCells(min=1) = 2 "Cells in parallel in each group" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Units.Capacity capacity[nGroups, nCells](each min=1e-9) = fill(cellData.capacity, nGroups, nCells) "Capacity of the cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance[nGroups, nCells](each min=1e-9) = fill(cellData.resistance, nGroups, nCells) "Resistance of the cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction initialSoc[nGroups, nCells] = fill(1, nGroups, nCells) "State of charge of the cell at the start"
    annotation (Dialog(group="Initialization"));
  parameter Units.Resistance contactResistance[nGroups, nCells](each min=0) = fill(0, nGroups, nCells) "Resistance of the cell's welds"
    annotation (Dialog(group="Welds and busbars"));
  parameter Units.Resistance busbarResistance[nGroups, nCells](each min=0) = fill(0, nGroups, nCells)
    "Resistance of both busbars from the cell before, or from the group's terminals for the first cell"
    annotation (Dialog(group="Welds and busbars"));
  parameter Units.Resistance rcResistance[nGroups, nCells, nRc](each min=0) =
    {{{if j <= cellData.nRc then cellData.rcResistance[j] else 1e-3 for j in 1:nRc} for k in 1:nCells} for s in 1:nGroups}
    "Resistance of the RC pair" annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.Time rcTime[nGroups, nCells, nRc](each min=1e-9) =
    {{{if j <= cellData.nRc then cellData.rcTime[j] else 30 for j in 1:nRc} for k in 1:nCells} for s in 1:nGroups}
    "Time constant of the RC pair" annotation (Dialog(tab="Dynamics", group="RC pairs"));
  parameter Units.HeatCapacity heatCapacity[nGroups, nCells](each min=1e-9) = fill(cellData.heatCapacity, nGroups, nCells) "Heat capacity of the cell"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.ThermalConductance cooling[nGroups, nCells](each min=0) = fill(cellData.cooling, nGroups, nCells) "Conductance from the cell to its surroundings"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Units.Temperature initialTemperature[nGroups, nCells](each displayUnit="K", each min=1) = fill(298.15, nGroups, nCells) "Temperature of the cell at the start"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling", enable=thermal and not isothermal));
  parameter Boolean networked = false "Heat also flows between cells, and to a coolant"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat paths", enable=thermal and not isothermal));
  parameter Units.ThermalConductance coolantConductance[nGroups, nCells](each min=0) = fill(0, nGroups, nCells) "Conductance from the cell to the coolant"
    annotation (Dialog(tab="Thermal", group="Heat paths", enable=networked));
  parameter Units.ThermalConductance cellConductance(min=0) = 0 "Conductance between neighbouring cells of a group"
    annotation (Dialog(tab="Thermal", group="Heat paths", enable=networked));
  parameter Units.ThermalConductance groupConductance(min=0) = 0 "Conductance between cells at one place in adjacent groups"
    annotation (Dialog(tab="Thermal", group="Heat paths", enable=networked));
  parameter Units.Time openTime[nGroups, nCells] = fill(1e12, nGroups, nCells) "When the cell is cut off"
    annotation (Dialog(tab="Faults", group="Open cell", enable=faulty));
  parameter Units.Time contactTime[nGroups, nCells] = fill(1e12, nGroups, nCells) "When its contact resistance starts to rise"
    annotation (Dialog(tab="Faults", group="Failing contact", enable=faulty));
  parameter Units.Time contactDuration[nGroups, nCells](each min=0) = fill(0, nGroups, nCells) "How long the rise takes"
    annotation (Dialog(tab="Faults", group="Failing contact", enable=faulty));
  parameter Units.Resistance contactRise[nGroups, nCells](each min=0) = fill(0, nGroups, nCells) "By how much it rises"
    annotation (Dialog(tab="Faults", group="Failing contact", enable=faulty));
  parameter Units.Time shortTime[nGroups, nCells] = fill(1e12, nGroups, nCells) "When the cell is shorted inside"
    annotation (Dialog(tab="Faults", group="Internal short", enable=faulty));
  parameter Units.Resistance shortResistance[nGroups, nCells](each min=1e-9) = fill(1, nGroups, nCells) "Resistance of the short"
    annotation (Dialog(tab="Faults", group="Internal short", enable=faulty));
  parameter Units.Resistance openResistance(min=0) = 1e9 "Resistance of a connection that is open"
    annotation (Dialog(tab="Faults", group="Open cell", enable=faulty));
  Assemblies.Ladder group[nGroups](redeclare each model Chemistry = Chemistry, redeclare each model Cell = Cell,
    each final isothermal=isothermal or networked, each final exposed=networked, each final faulty=faulty,
    fault(final openTime=openTime, each final openResistance=openResistance, final contactTime=contactTime,
      final contactDuration=contactDuration, final contactRise=contactRise,
      final shortTime=shortTime, final shortResistance=shortResistance),
    each final nCells=nCells, each final nRc=size(rcTime, 3), each final thermal=thermal,
    final capacity=capacity, final resistance=resistance, final initialSoc=initialSoc,
    each final minSoc=minSoc, each final maxSoc=maxSoc,
    final contactResistance=contactResistance, final busbarResistance=busbarResistance,
    final rcResistance=rcResistance, final rcTime=rcTime,
    final heatCapacity=heatCapacity, final cooling=cooling, final initialTemperature=initialTemperature,
    each final activationEnergy=activationEnergy, each final referenceTemperature=referenceTemperature) "The groups"
    annotation (Placement(transformation(extent={{-20,-20},{20,20}})));
  Circuit.ThermalRow row[nGroups](each final nCells=nCells, final heatCapacity=heatCapacity,
    final initialTemperature=initialTemperature, final cooling=cooling, final coolantConductance=coolantConductance,
    each final cellConductance=cellConductance, each final groupConductance=groupConductance) if networked
    "Where the heat of the group's cells goes" annotation (Placement(transformation(extent={{20,-60},{40,-40}})));
initial equation
  assert(not networked or thermal and not isothermal, "networked needs thermal, and excludes isothermal");
equation
  if nStrings > 1 then
    assert(mod(nGroups, nStrings) == 0, "nGroups must be a multiple of nStrings");
    for j in 1:nStrings loop
      for s in (j - 1)*div(nGroups, nStrings) + 2:j*div(nGroups, nStrings) loop
        connect(group[s - 1].n, group[s].p);
      end for;
    end for;
    for j in 1:nStrings - 1 loop
      connect(group[1].p, group[j*div(nGroups, nStrings) + 1].p);
      connect(group[j*div(nGroups, nStrings)].n, group[nGroups].n);
    end for;
  else
    for s in 2:nGroups loop
      connect(group[s - 1].n, group[s].p)
        annotation (Line(points={{20,0},{28,0},{28,30},{-28,30},{-28,0},{-20,0}}, color={0,0,255}));
    end for;
  end if;
  if networked then
    for s in 1:nGroups loop
      connect(group[s].cellPort, row[s].cell) annotation (Line(points={{10,-20},{10,-30},{30,-30},{30,-40}}, color={191,0,0}));
    end for;
    for s in 2:nGroups loop
      connect(row[s - 1].next, row[s].cell)
        annotation (Line(points={{40,-50},{48,-50},{48,-30},{30,-30},{30,-40}}, color={191,0,0}));
    end for;
    // The last row is its own neighbour, and so exchanges nothing.
    connect(row[nGroups].next, row[nGroups].cell);
  end if;
  annotation (Documentation(info="<html>
<p>Give the type of cell as <code>cellData</code>, and override single cells in <code>capacity</code>,
<code>resistance</code> and the other arrays. Their first index is the group, counted from the positive terminal of
the first string, and on through the others. Choose the model of a cell with <code>redeclare model Cell = ...</code>.
<code>faulty</code> adds <a href=\"modelica://ParaCell.Circuit.Faults\">Faults</a> to each group, and
<code>networked</code> a <a href=\"modelica://ParaCell.Circuit.ThermalRow\">ThermalRow</a>.</p>
<h4>Equations</h4>
<pre>
group[s - 1].n is connected to group[s].p, within each string
</pre>
<h4>Assumptions</h4>
<p>All groups have the same number of cells. The link between two groups counts as the first stretch of the next one's
busbar, and a string's cables as that of its first group. For heat, the groups lie in the order of their numbers. A
short warms its cell only if <code>networked</code> is true.</p>
</html>"), Diagram(graphics={
    Text(extent={{-28,35},{28,31}}, textString="each group to the next", textColor={64,64,64})}));
end PartialPack;
