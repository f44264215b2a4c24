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
  parameter Units.Voltage minGroupVoltage = 0 "A discharge is throttled to keep every group above this"
    annotation (Dialog(group="Voltage limits", enable=limited));
  parameter Units.Voltage maxGroupVoltage = 1e6 "A charge is throttled to keep every group below this"
    annotation (Dialog(group="Voltage limits", enable=limited));
  parameter Integer nWatched(min=1) = 1 "Groups whose voltage is watched"
    annotation (Evaluate=true, Dialog(group="Voltage limits", enable=limited));
  Units.Voltage watched[nWatched] = fill(v, nWatched) "Their voltages, as a BMS reports them"
    annotation (Dialog(group="Voltage limits", enable=limited));
  parameter Real inSeries(min=1) = 1 "Groups in series, which only scales the equation"
    annotation (Dialog(tab="Advanced", group="Numerics", enable=limited));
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
equation
  if limited then
    // This stays one equation, which lets the rest of the circuit be solved outside the iteration.
    // Each term is roughly a current and rises with it, so max takes the smaller root and min the larger.
    0 = if max(minVoltage, minGroupVoltage) > 0 or min(maxVoltage, maxGroupVoltage) < 1e6*volt then
      min(
        max(
          noEvent(if mode < 1.5 then -i - setpoint*ampere elseif mode < 2.5 then (v - setpoint*volt)/loadResistance
            else -i - setpoint*watt/max(v, 0.1*volt)),
          min(max(v - maxVoltage, inSeries*(max(watched) - maxGroupVoltage))/loadResistance, -i)),
        max(min(v - minVoltage, inSeries*(min(watched) - minGroupVoltage))/loadResistance, -i))
      else (noEvent(if mode < 1.5 then -i/ampere elseif mode < 2.5 then v/volt else -v*i/watt) - setpoint)*ampere;
  else
    setpoint = noEvent(if mode < 1.5 then -i/ampere elseif mode < 2.5 then v/volt else -v*i/watt);
  end if;
  annotation (defaultComponentName="cycler", Documentation(info="<html>
<h4>Equations</h4>
<pre>
setpoint = -i, v or -v*i, as mode is 1, 2 or 3
</pre>
<p>If <code>limited</code>, it gives up as much current as is needed to keep <code>v</code> from
<code>minVoltage</code> to <code>maxVoltage</code>, and the groups from <code>minGroupVoltage</code> to
<code>maxGroupVoltage</code>. It never reverses the current for that. With all four at their defaults, it acts as if it were
not limited.</p>
<h4>Assumptions</h4>
<p>The cycler follows its setpoint at once. Of the two currents that give a power, it takes the smaller.</p>
</html>"), Icon(graphics={
    Text(extent={{-170,84},{-44,56}}, textString="mode", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{44,84},{140,56}}, textString="set", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Line(points={{-30,60},{-30,40}}, color={0,0,127}),
    Line(points={{30,60},{30,40}}, color={0,0,127})}));
end Cycler;
