within ParaCell.Benches;
partial model PartialManagedPack "A grounded pack with a BMS, and their measurements"
  extends PartialPack(counted=true);
  parameter Units.Resistance bleedResistance(min=1e-9) = 33 "Of each group's balancing resistor"
    annotation (Dialog(tab="BMS", group="Balancing"));
  Interfaces.BooleanInput closeContactor(start=true) "False opens the contactor and clears a trip"
    annotation (Placement(transformation(extent={{-120,48},{-100,68}}), iconTransformation(extent={{-120,-10},{-100,10}})));
  Interfaces.BooleanOutput contactorClosed "Current can flow"
    annotation (Placement(transformation(extent={{100,60},{120,80}}), iconTransformation(origin={-60,110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.IntegerOutput trip
    "0, or the limit that opened the contactor: 1 low voltage, 2 high voltage, 3 discharge current, 4 charge current, 5 temperature"
    annotation (Placement(transformation(extent={{100,50},{120,70}}), iconTransformation(origin={-20,110}, extent={{-10,-10},{10,10}}, rotation=90)));
  Interfaces.RealOutput bleedCurrent[nGroups](each unit="A") "Current in the group's balancing resistor"
    annotation (Placement(transformation(extent={{100,40},{120,60}}), iconTransformation(origin={20,110}, extent={{-10,-10},{10,10}}, rotation=90)));
  replaceable Controls.Bms bms(final channels=nGroups) "Limits and balancing"
    annotation (Dialog(tab="BMS", group="Controller"), Placement(transformation(extent={{-94,26},{-54,66}})));
  Circuit.Bleeder bleeder[nGroups](each final resistance=bleedResistance) "Balancing resistors"
    annotation (Placement(transformation(extent={{-10,38},{10,58}})));
equation
  bms.request = closeContactor;
  contactorClosed = bms.closed;
  trip = bms.trip;
  bms.current = terminalCurrent;
  for s in 1:nGroups loop
    connect(bleeder[s].p, group[s].p) annotation (Line(points={{-10,48},{-40,48},{-40,0},{-20,0}}, color={0,0,255}));
    connect(bleeder[s].n, group[s].n) annotation (Line(points={{10,48},{40,48},{40,0},{20,0}}, color={0,0,255}));
    bleeder[s].on = bms.bleed[s];
    bleedCurrent[s] = bleeder[s].i;
    bms.voltage[s] = group[s].v;
    bms.temperature[s] = max(group[s].temperature);
  end for;
  annotation (Documentation(info="<html>
<p>Set the limits on <code>bms</code>, a <a href=\"modelica://ParaCell.Controls.Bms\">Bms</a>.</p>
<h4>Equations</h4>
<pre>
bleedCurrent[s] = groupVoltage[s]/bleedResistance while the BMS bleeds that group
</pre>
<h4>Assumptions</h4>
<p><code>voltage</code> is measured on the battery's side of the contactor, which has no resistance. <code>heat</code>
leaves out the balancing resistors.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,7},{-10,-7}}, textString="close", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-98,98},{-42,86}}, textString="closed", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{-40,98},{0,86}}, textString="trip", textColor={64,64,64}),
    Text(extent={{2,98},{58,86}}, textString="bleed", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left)}), Diagram(graphics={
    Line(points={{-100,58},{-98,58}}, color={255,0,255}, pattern=LinePattern.Dash),
    Line(points={{-50,34},{-46,34},{-46,62},{0,62},{0,56}}, color={255,0,255}, pattern=LinePattern.Dash)}));
end PartialManagedPack;
