within ParaCell.Controls;
block Bms "Opens a contactor at a limit, and chooses the groups to bleed"
  parameter Integer channels(min=1) = 2 "Groups that it watches" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Boolean balancing = false "Balance the groups"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(group="Balancing"));
  parameter Units.Voltage minVoltage = 2.5 "Lowest voltage of a group on discharge" annotation (Dialog(group="Limits"));
  parameter Units.Voltage maxVoltage = 4.25 "Highest voltage of a group on charge" annotation (Dialog(group="Limits"));
  parameter Units.Current maxDischargeCurrent(min=0) = 1e6 "Largest discharge current, a magnitude"
    annotation (Dialog(group="Limits"));
  parameter Units.Current maxChargeCurrent(min=0) = 1e6 "Largest charge current" annotation (Dialog(group="Limits"));
  parameter Units.Temperature maxTemperature = 1000 "Highest temperature of a cell" annotation (Dialog(group="Limits"));
  parameter Units.Voltage balanceVoltage = 0 "Only a group above this is bled"
    annotation (Dialog(group="Balancing", enable=balancing));
  parameter Units.Voltage balanceMargin(displayUnit="mV", min=0) = 0.01 "Only a group this far above the lowest is bled"
    annotation (Dialog(group="Balancing", enable=balancing));
  parameter Units.Time balancePeriod(min=1e-3) = 10 "Time between two choices"
    annotation (Dialog(group="Balancing", enable=balancing));
  Interfaces.BooleanInput request "True asks for a closed contactor; false also clears a trip" annotation (Placement(transformation(extent={{-120,50},{-100,70}})));
  Interfaces.RealInput voltage[channels](each unit="V") "Voltage of the group" annotation (Placement(transformation(extent={{-120,10},{-100,30}})));
  Interfaces.RealInput current(unit="A") "Current, negative on discharge" annotation (Placement(transformation(extent={{-120,-30},{-100,-10}})));
  Interfaces.RealInput temperature[channels](each unit="K", each displayUnit="degC") "Temperature of the group's hottest cell" annotation (Placement(transformation(extent={{-120,-70},{-100,-50}})));
  Interfaces.BooleanOutput closed "The contactor's command" annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.IntegerOutput trip(start=0, fixed=true)
    "0, or the limit that opened it: 1 low voltage, 2 high voltage, 3 discharge current, 4 charge current, 5 temperature"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.BooleanOutput bleed[channels] "The group's bleed resistor is on" annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
protected
  constant Units.Time never = 1e12 "Longer than any run";
  constant Units.Current idle = 1e-3 "A current below this has no direction";
  Integer violation "The limit that is violated, or 0";
  Boolean chosen[channels](each start=false, each fixed=true) "The groups last chosen for bleeding";
equation
  // A current that is too large pulls the voltage past its limit too, and is then the cause.
  violation = if -current > maxDischargeCurrent then 3
    elseif current > maxChargeCurrent then 4
    elseif min(voltage) < minVoltage and current < -idle then 1
    elseif max(voltage) > maxVoltage and current > idle then 2
    elseif max(temperature) > maxTemperature then 5 else 0;
  trip = if not request then 0 elseif pre(trip) > 0 then pre(trip) else violation;
  closed = request and pre(trip) == 0;
  for s in 1:channels loop
    bleed[s] = balancing and pre(chosen[s]);
  end for;
algorithm
  when sample(if balancing then balancePeriod else never, if balancing then balancePeriod else never) then
    for s in 1:channels loop
      chosen[s] := voltage[s] > max(balanceVoltage, min(voltage) + balanceMargin);
    end for;
  end when;
  annotation (defaultComponentName="bms", Documentation(info="<html>
<h4>Equations</h4>
<pre>
trip = the first limit that is passed, until request is false
closed = request and trip == 0
bleed[s] = voltage[s] &gt; max(balanceVoltage, min(voltage) + balanceMargin), chosen every balancePeriod
</pre>
<h4>Assumptions</h4>
<p>The sensors are exact, and a limit acts at once. A voltage limit acts only on the current that would pass it
further, so that an empty pack can be charged. Balancing goes on under load and while the contactor is open, and
compares the voltages as they are with the resistors on.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Text(extent={{-40,20},{40,-20}}, textString="BMS"),
    Text(extent={{-94,72},{-4,48}}, textString="request", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-94,32},{-4,8}}, textString="v", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-94,-8},{-4,-32}}, textString="i", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-94,-48},{-4,-72}}, textString="T", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{4,72},{94,48}}, textString="closed", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{4,12},{94,-12}}, textString="trip", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{4,-48},{94,-72}}, textString="bleed", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(extent={{-150,150},{150,110}}, textString="%name", textColor={0,0,255})}));
end Bms;
