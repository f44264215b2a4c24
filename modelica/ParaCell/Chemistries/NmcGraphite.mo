within ParaCell.Chemistries;
model NmcGraphite "NMC against graphite, 2.986 to 4.210 V"
  extends Interfaces.PartialChemistry;
  Units.Voltage up = Functions.nmc(0.896 - 0.869*soc) "Potential of the positive electrode";
  Units.Voltage un = Functions.graphite(soc) "Potential of the negative electrode";
equation
  ocv = up - un;
  annotation (defaultComponentName="chemistry", Documentation(info="<html>
<p>The negative electrode of Wong et al. (2024), with the NMC fit of Mohtat et al. (2020) over the range of lithiation
that the paper's exponent implies.</p>
<h4>Equations</h4>
<pre>
ocv = nmc(0.896 - 0.869*soc) - graphite(soc)
</pre>
<h4>Assumptions</h4>
<p>The balance of the electrodes is fixed. There is no hysteresis and no dependence on temperature.</p>
</html>"));
end NmcGraphite;
