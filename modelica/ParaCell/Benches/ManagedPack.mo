within ParaCell.Benches;
model ManagedPack "A pack with a BMS and a contactor, and a current input"
  extends PartialManagedPack(final terminalCurrent=source.current);
  Interfaces.RealInput current(unit="A", start=0) "Current that the load asks for, negative on discharge"
    annotation (Placement(transformation(extent={{-120,84},{-100,104}}), iconTransformation(extent={{-120,30},{-100,50}})));
  Interfaces.RealOutput packCurrent(unit="A") "Current that flows, 0 while the contactor is open"
    annotation (Placement(transformation(extent={{100,90},{120,110}}), iconTransformation(extent={{100,50},{120,70}})));
  Circuit.CurrentSource source "Load" annotation (Placement(transformation(extent={{-10,68},{10,88}})));
equation
  source.current = if contactorClosed then current else 0;
  packCurrent = source.current;
  connect(source.p, group[1].p) annotation (Line(points={{-10,78},{-40,78},{-40,0},{-20,0}}, color={0,0,255}));
  connect(source.n, ground.p) annotation (Line(points={{10,78},{60,78},{60,-10}}, color={0,0,255}));
  annotation (defaultComponentName="bench", Documentation(info="<html>
<h4>Equations</h4>
<pre>
packCurrent = current if contactorClosed, else 0
</pre>
<h4>Assumptions</h4>
<p>The contactor is ideal, and the load draws nothing while it is open.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,47},{-10,33}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{10,67},{96,53}}, textString="pack i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{-100,94},{0,94},{0,86}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end ManagedPack;
