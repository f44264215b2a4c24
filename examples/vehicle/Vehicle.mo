model Vehicle "A light city vehicle whose driver follows a speed profile"
  parameter Real mass(unit="kg", min=1) = 600 "Mass, with the driver";
  parameter Real dragArea(unit="m2", min=0) = 0.9 "Drag coefficient times frontal area";
  parameter Real rolling(unit="1", min=0) = 0.012 "Rolling resistance coefficient";
  parameter Real efficiency(unit="1", min=0.1, max=1) = 0.85 "From the battery to the wheels, and back";
  parameter Real auxiliaryPower(unit="W", min=0) = 150 "Lights and electronics";
  parameter Real minVoltage(unit="V", min=1) = 36 "Below this the drive gives up power";
  parameter Real reaction(unit="s", min=0.1) = 1.5 "Time constant of the driver";
  parameter Real cycleTime[13](each unit="s") = {0, 8, 22, 50, 64, 75, 100, 150, 165, 185, 200, 228, 240}
    "Times of a made-up urban cycle, which repeats";
  parameter Real cycleSpeed[13](each unit="m/s") = {0, 0, 8.3, 8.3, 0, 0, 12.5, 12.5, 6, 11, 11, 0, 0}
    "Its speeds";
  ParaCell.Interfaces.RealInput voltage(unit="V", start=52) "Battery voltage";
  ParaCell.Interfaces.RealOutput current(unit="A") "Battery current, negative on discharge";
  ParaCell.Interfaces.RealOutput speed(unit="m/s", start=0, fixed=true) "Speed";
  Real target(unit="m/s") "Speed that the driver wants";
  Real wheelPower(unit="W") "Power at the wheels";
  Real power(unit="W") "Power from the battery";
protected
  constant Real airDensity(unit="kg/m3") = 1.2;
  constant Real gravity(unit="m/s2") = 9.81;
equation
  target = ParaCell.Functions.interpolate(cycleTime, cycleSpeed, 13, noEvent(mod(time, cycleTime[13])));
  reaction*der(speed) = target - speed;
  wheelPower = speed*(mass*der(speed) + mass*gravity*rolling + airDensity*dragArea*speed^2/2);
  power = max(wheelPower/efficiency, wheelPower*efficiency) + auxiliaryPower;
  // Some runners start every connection at 0 V, where this gives no current.
  current = -power*voltage/max(voltage, minVoltage)^2;
  annotation (experiment(StopTime=720, Interval=0.2));
end Vehicle;
