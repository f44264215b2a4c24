within ParaCell.Circuit;
model Cycler "Holds a current, a voltage or a power"
  // Two currents give each power. Starting from 0 finds the smaller one.
  extends Interfaces.OnePort(i(start=0));
  extends Icons.Source;
  parameter Boolean limited = false "Give up current to stay between two voltages"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(group="Voltage limits"));
  parameter Units.Voltage minVoltage = 0 "A discharge is throttled to stay above this"
    annotation (Dialog(group="Voltage limits", enable=limited));
  parameter Units.Voltage maxVoltage = 1e6 "A charge is throttled to stay below this"
    annotation (Dialog(group="Voltage limits", enable=limited));
  parameter Units.Resistance loadResistance(displayUnit="mOhm", min=1e-12) = 0.01 "Rough resistance of the battery, which only scales the equation"
    annotation (Dialog(tab="Advanced", group="Numerics", enable=limited));
  Interfaces.RealInput mode(unit="1") "1 holds the current, 2 the voltage, 3 the power"
    annotation (Placement(transformation(origin={-30,70}, extent={{-10,-10},{10,10}}, rotation=270)));
  Interfaces.RealInput setpoint "In A, V or W; current and power are negative to discharge a battery"
    annotation (Placement(transformation(origin={30,70}, extent={{-10,-10},{10,10}}, rotation=270)));
protected
  constant Units.Current ampere = 1;
  constant Units.Voltage volt = 1;
  constant Units.Power watt = 1;
  Units.Current excess "Roughly, the current beyond that which meets the setpoint";
equation
  if limited then
    excess = noEvent(if mode < 1.5 then -i - setpoint*ampere elseif mode < 2.5 then (v - setpoint*volt)/loadResistance
      else -i - setpoint*watt/max(v, 0.1*volt));
    // Each term rises with the current, so max takes the smaller root and min the larger.
    0 = min(max(excess, min((v - maxVoltage)/loadResistance, -i)), max((v - minVoltage)/loadResistance, -i));
  else
    excess = 0;
    setpoint = noEvent(if mode < 1.5 then -i/ampere elseif mode < 2.5 then v/volt else -v*i/watt);
  end if;
  annotation (defaultComponentName="cycler", Documentation(info="<html>
<h4>Equations</h4>
<pre>
setpoint = -i, v or -v*i, as mode is 1, 2 or 3
</pre>
<p>If <code>limited</code>, it gives up as much current as is needed to keep <code>v</code> from
<code>minVoltage</code> to <code>maxVoltage</code>. It never reverses the current for that.</p>
<h4>Assumptions</h4>
<p>The cycler follows its setpoint at once. Of the two currents that give a power, it takes the smaller.</p>
</html>"), Icon(graphics={
    Text(extent={{-170,84},{-44,56}}, textString="mode", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{44,84},{140,56}}, textString="set", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Line(points={{-30,60},{-30,40}}, color={0,0,127}),
    Line(points={{30,60},{30,40}}, color={0,0,127})}));
end Cycler;
