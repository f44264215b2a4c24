within ParaCell.Circuit;
model Faults "Faults of a group's cells, each of which begins at its own time"
  parameter Integer nTaps(min=1) = 2 "Cells" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Boolean heating = false "Give each short's heat to a port"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(group="Layout"));
  parameter Units.Time openTime[nTaps] = fill(1e12, nTaps) "When the cell is cut off" annotation (Dialog(group="Open cell"));
  parameter Units.Resistance openResistance(min=0) = 1e9 "Resistance of a connection that is open"
    annotation (Dialog(group="Open cell"));
  parameter Units.Time contactTime[nTaps] = fill(1e12, nTaps) "When its contact resistance starts to rise"
    annotation (Dialog(group="Failing contact"));
  parameter Units.Time contactDuration[nTaps](each min=0) = fill(0, nTaps) "How long the rise takes"
    annotation (Dialog(group="Failing contact"));
  parameter Units.Resistance contactRise[nTaps](each min=0) = fill(0, nTaps) "By how much it rises"
    annotation (Dialog(group="Failing contact"));
  parameter Units.Time shortTime[nTaps] = fill(1e12, nTaps) "When the cell is shorted inside"
    annotation (Dialog(group="Internal short"));
  parameter Units.Resistance shortResistance[nTaps](each min=1e-9) = fill(1, nTaps) "Resistance of the short"
    annotation (Dialog(group="Internal short"));
  Interfaces.PositivePin tap[nTaps] "Toward the busbar" annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.NegativePin cell[nTaps] "The cells' positive pins" annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.NegativePin n "Their common negative pin" annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.HeatPort heatPort[nTaps] if heating "The cells" annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  Units.Resistance added[nTaps] "Resistance added to the cell's contact";
  Real shorted[nTaps](each unit="S") "Conductance of the short";
  Units.Current leak[nTaps] "Current through the short";
  Units.Power heat[nTaps] "Heat released in the short";
protected
  HeatSource source[nTaps](heat=heat) if heating
    annotation (Placement(transformation(origin={0,50}, extent={{-10,-10},{10,10}}, rotation=180)));
equation
  added = {(if time < openTime[k] then 0 else openResistance) + contactRise[k]*(if time < contactTime[k] then 0
    elseif time < contactTime[k] + contactDuration[k] then (time - contactTime[k])/max(contactDuration[k], 1e-9) else 1) for k in 1:nTaps};
  shorted = {if time < shortTime[k] then 0 else 1/shortResistance[k] for k in 1:nTaps};
  for k in 1:nTaps loop
    tap[k].v - cell[k].v = added[k]*tap[k].i;
    leak[k] = shorted[k]*(cell[k].v - n.v);
    tap[k].i + cell[k].i = leak[k];
    heat[k] = leak[k]*(cell[k].v - n.v);
    connect(source[k].port, heatPort[k]) annotation (Line(points={{0,60},{0,100}}, color={191,0,0}));
  end for;
  n.i = -sum(leak);
  annotation (defaultComponentName="fault", Documentation(info="<html>
<h4>Equations</h4>
<pre>
tap[k].v - cell[k].v = added[k]*tap[k].i
added[k] = contactRise[k]*ramp + (openResistance from openTime[k] on)
leak[k] = (cell[k].v - n.v)/shortResistance[k] from shortTime[k] on
</pre>
<p>The ramp goes from 0 to 1 over <code>contactDuration</code>, starting at <code>contactTime</code>.</p>
<h4>Assumptions</h4>
<p>The default time, 1e12 s, stands for never. A short lies inside the cell's weld and has a constant resistance. Its
heat reaches the cell only if <code>heating</code> is true. There is no thermal runaway.</p>
</html>"), Icon(graphics={
    Line(points={{-90,0},{90,0}}, color={0,0,255}),
    Line(points={{20,80},{-20,10},{20,10},{-20,-80}}, color={238,46,47}, thickness=1),
    Text(extent={{-150,80},{-20,40}}, textString="%name", textColor={0,0,255}, horizontalAlignment=TextAlignment.Right)}));
end Faults;
