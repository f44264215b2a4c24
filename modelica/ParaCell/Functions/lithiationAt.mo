within ParaCell.Functions;
function lithiationAt "Lithiation of the negative electrode when the cell rests at a voltage"
  input Units.Voltage voltage "Open-circuit voltage";
  input Units.Fraction near "The lithiation to prefer where the voltage is level";
  input Real un[:] "Potential of the negative electrode at evenly spaced lithiations";
  input Real up[:] "Potential of the positive electrode at evenly spaced lithiations";
  input Real negativeCapacity "Capacity of the negative electrode";
  input Real positiveCapacity "Capacity of the positive electrode";
  input Real lithium "Lithium in both";
  output Units.Fraction x "Lithiation of the negative electrode";
protected
  Real low "The bracket's lower end";
  Real high "Its upper end";
  Real excess "By how much the voltage at x is too high";
  Real lowExcess "The same at the lower end";
  Real highExcess "And at the upper";
algorithm
  low := -1;
  high := 2;
  lowExcess := -1;
  highExcess := 1;
  for k in 1:26 loop
    x := (low + high)/2;
    excess := interpolateEvenly(up, (lithium - x*negativeCapacity)/positiveCapacity) - interpolateEvenly(un, x)
      + 0.001*(x - near) - voltage;
    if excess < 0 then
      low := x;
      lowExcess := excess;
    else
      high := x;
      highExcess := excess;
    end if;
  end for;
  // Bisection alone has no derivative. The chord across the last bracket has that of the root.
  x := low + (high - low)*lowExcess/(lowExcess - highExcess);
  annotation (Documentation(info="<html>
<h4>Equations</h4>
<p>Solves <code>Up(y) - Un(x) + 1 mV (x - near) = voltage</code>, where <code>y</code> holds the rest of the lithium.
The last term decides on a plateau such as that of LFP, and is negligible elsewhere.</p>
<h4>Assumptions</h4>
<p>Both potentials fall as their electrode takes lithium.</p>
</html>"));
end lithiationAt;
