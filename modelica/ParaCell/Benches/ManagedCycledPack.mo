within ParaCell.Benches;
model ManagedCycledPack "A pack with a BMS and a contactor, on a cycler"
  extends PartialManagedPack(final terminalCurrent=-source.i);
  Interfaces.RealInput mode(unit="1", min=1, max=3, start=1) "1 holds the current, 2 the voltage, 3 the power"
    annotation (Placement(transformation(extent={{-120,80},{-100,100}}), iconTransformation(extent={{-120,30},{-100,50}})));
  Interfaces.RealInput setpoint(start=0) "In A, V or W; current and power are negative on discharge"
    annotation (Placement(transformation(extent={{-120,90},{-100,110}}), iconTransformation(extent={{-120,60},{-100,80}})));
  Interfaces.RealOutput current(unit="A") "Current, negative on discharge"
    annotation (Placement(transformation(extent={{100,90},{120,110}}), iconTransformation(extent={{100,50},{120,70}})));
  Circuit.Cycler source(loadResistance=sum(resistance[:, 1])/nStrings^2, inSeries=sum(ones(nGroups))/nStrings,
    nWatched=nGroups, watched=groupVoltage) "Cycler"
    annotation (Placement(transformation(extent={{-10,68},{10,88}})));
equation
  source.mode = if contactorClosed then mode else 1;
  source.setpoint = if contactorClosed then setpoint else 0;
  connect(source.p, group[1].p) annotation (Line(points={{-10,78},{-40,78},{-40,0},{-20,0}}, color={0,0,255}));
  connect(source.n, ground.p) annotation (Line(points={{10,78},{60,78},{60,-10}}, color={0,0,255}));
  current = -source.i;
  annotation (defaultComponentName="bench", Documentation(info="<html>
<h4>Equations</h4>
<pre>
setpoint = current, voltage or voltage*current if contactorClosed, else current = 0
</pre>
<h4>Assumptions</h4>
<p>The contactor and the cycler are ideal.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,77},{-10,63}}, textString="setpoint", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-96,47},{-10,33}}, textString="mode", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{10,67},{96,53}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{-100,90},{-3,90},{-3,86}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{-100,100},{3,100},{3,86}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end ManagedCycledPack;
