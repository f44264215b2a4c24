within ParaCell.Chemistries;
model Wong2024 "Both electrodes exactly as printed in Wong et al. (2024)"
  extends Interfaces.PartialChemistry;
  Units.Voltage up = 3.6674 - 0.0225*soc + 0.5619*soc^2 + 0.6329*soc^3 - 0.1957*soc^4 + 0.1016*soc^5
    - 0.5623*exp(95.102*(1 - soc) - 97.036) "Potential of the positive electrode";
  Units.Voltage un = Functions.graphite(soc) "Potential of the negative electrode";
equation
  ocv = up - un;
  annotation (defaultComponentName="chemistry", Documentation(info="<html>
<p>This gives 4.654 V at full charge, more than an NMC cell has. Use it to compare with the paper.</p>
<h4>Equations</h4>
<pre>
ocv = up(soc) - graphite(soc)
</pre>
<p><code>up</code> is a polynomial of degree 5, less an exponential that acts near empty.</p>
<h4>Assumptions</h4>
<p>There is no hysteresis and no dependence on temperature.</p>
</html>"));
end Wong2024;
