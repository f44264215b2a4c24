within ParaCell.Benches;
partial model PartialPack "A grounded pack and its measurements"
  extends Interfaces.PartialPack;
  extends Icons.Bench;
  parameter Units.Temperature fallbackTemperature(min=1) = 298.15 "Stands in for a temperature input that is 0 K"
    annotation (Dialog(tab="Advanced", group="Signals", enable=thermal));
  parameter Boolean counted = faulty or nStrings > 1 "Integrate the current, as the first group's SOC does not tell the charge"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Advanced", group="Signals"));
  Interfaces.RealInput coolantTemperature(unit="K", displayUnit="degC", min=0, start=298.15) if networked "Temperature of the coolant" annotation (Placement(transformation(extent={{-120,-100},{-100,-80}})));
  Interfaces.RealInput ambientTemperature(unit="K", displayUnit="degC", min=0, start=298.15) "Temperature around the cells" annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.RealOutput voltage(unit="V") "Terminal voltage" annotation (Placement(transformation(extent={{100,70},{120,90}})));
  Interfaces.RealOutput groupVoltage[nGroups](each unit="V") "Voltage of the group" annotation (Placement(transformation(extent={{100,30},{120,50}})));
  Interfaces.RealOutput cellCurrent[nGroups, nCells](each unit="A") "Current of the cell, negative on discharge" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput soc[nGroups, nCells](each unit="1") "State of charge of the cell" annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Interfaces.RealOutput temperature[nGroups, nCells](each unit="K", each displayUnit="degC") "Temperature of the cell" annotation (Placement(transformation(extent={{100,-90},{120,-70}})));
  Interfaces.RealOutput stringCurrent[nStrings](each unit="A") "Current of the string, negative on discharge" annotation (Placement(transformation(extent={{100,10},{120,30}})));
  Interfaces.RealOutput charge(unit="A.h", start=0, fixed=counted) "Charge delivered since the start" annotation (Placement(transformation(extent={{100,-30},{120,-10}})));
  Interfaces.RealOutput heat(unit="W") if thermal "Heat released in all cells, welds, busbars and shorts" annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
  Interfaces.RealOutput coolantHeat(unit="W") if networked "Heat that the coolant takes up" annotation (Placement(transformation(extent={{100,-110},{120,-90}})));
  Circuit.Coolant coolant(final fallbackTemperature=fallbackTemperature) if networked "Coolant"
    annotation (Placement(transformation(extent={{-70,-100},{-50,-80}})));
  Units.Current terminalCurrent = sum(stringCurrent) "Current at the terminals";
  Circuit.Ground ground "Ground" annotation (Placement(transformation(extent={{50,-30},{70,-10}})));
  Circuit.Ambient ambient(T=noEvent(if ambientTemperature > 0 then ambientTemperature else fallbackTemperature)) if thermal
    "Surroundings" annotation (Placement(transformation(extent={{-70,-70},{-50,-50}})));
  Circuit.Meter calorimeter(value=sum(group.heat)) if thermal "Measures the heat"
    annotation (Placement(transformation(extent={{66,-70},{86,-50}})));
equation
  connect(group[nGroups].n, ground.p) annotation (Line(points={{20,0},{60,0},{60,-10}}, color={0,0,255}));
  connect(coolantTemperature, coolant.T) annotation (Line(points={{-110,-90},{-71,-90}}, color={0,0,127}));
  connect(coolant.heat, coolantHeat) annotation (Line(points={{-49,-84},{-30,-84},{-30,-100},{110,-100}}, color={0,0,127}));
  assert(not thermal or noEvent(ambientTemperature > 0),
    "ambientTemperature is 0 K, which is taken for no signal; fallbackTemperature stands in", AssertionLevel.warning);
  voltage = sum(groupVoltage)/nStrings;
  connect(calorimeter.y, heat) annotation (Line(points={{87,-60},{110,-60}}, color={0,0,127}));
  if nStrings > 1 then
    for j in 1:nStrings loop
      stringCurrent[j] = group[j*div(nGroups, nStrings)].i;
    end for;
  else
    stringCurrent[1] = group[1].i;
  end if;
  if counted then
    der(charge) = -terminalCurrent/3600;
  else
    charge = sum(capacity[1, :] .* (initialSoc[1, :] - soc[1, :]));
  end if;
  for s in 1:nGroups loop
    connect(group[s].heatPort, ambient.port) annotation (Line(points={{0,-20},{0,-60},{-50,-60}}, color={191,0,0}));
    connect(row[s].ambient, ambient.port)
      annotation (Line(points={{25,-60},{25,-70},{0,-70},{0,-60},{-50,-60}}, color={191,0,0}));
    connect(row[s].coolant, coolant.port) annotation (Line(points={{35,-60},{35,-90},{-50,-90}}, color={191,0,0}));
    groupVoltage[s] = group[s].v;
    for k in 1:nCells loop
      cellCurrent[s, k] = group[s].cellCurrent[k];
      soc[s, k] = group[s].soc[k];
      temperature[s, k] = group[s].temperature[k];
    end for;
  end for;
  annotation (Documentation(info="<html>
<h4>Equations</h4>
<pre>
voltage = sum(groupVoltage)/nStrings,  groupVoltage = group.v
der(charge) = -terminalCurrent/3600,  heat = sum(group.heat)
</pre>
<h4>Assumptions</h4>
<p>The sensors are ideal. A group's voltage is measured at its terminals. <code>ambientTemperature</code> acts only if
<code>thermal</code> is true. Some co-simulation tools start every signal at 0, so exactly 0 K is taken for no signal,
with a warning.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,-53},{-10,-67}}, textString="ambient", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(visible=networked, extent={{-96,-83},{-10,-97}}, textString="coolant", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{10,87},{96,73}}, textString="voltage", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,47},{96,33}}, textString="group v", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,27},{96,13}}, textString="string i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,7},{96,-7}}, textString="cell i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-13},{96,-27}}, textString="charge", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-33},{96,-47}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(visible=thermal, extent={{10,-53},{96,-67}}, textString="heat", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{10,-73},{96,-87}}, textString="cell T", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(visible=networked, extent={{10,-89},{96,-100}}, textString="coolant", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(visible=thermal, points={{-100,-60},{-72,-60}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end PartialPack;
