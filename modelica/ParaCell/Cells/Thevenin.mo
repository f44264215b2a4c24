within ParaCell.Cells;
model Thevenin "Open-circuit voltage behind a resistance and RC pairs, with one temperature if wanted"
  extends Interfaces.PartialThevenin;
equation
  v = ocv + arrhenius*resistance*i + sum(rcVoltage);
  der(rcVoltage) = (arrhenius*i*rcResistance - rcVoltage) ./ rcTime;
  annotation (defaultComponentName="cell", Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = ocv(soc) + arrhenius*resistance*i + sum(rcVoltage)
rcTime[j]*der(rcVoltage[j]) = arrhenius*rcResistance[j]*i - rcVoltage[j]
arrhenius = exp(activationEnergy/R*(1/T - 1/referenceTemperature))
heatCapacity*der(T) = heat + cooling*(heatPort.T - T),  heat = (v - ocv)*i
</pre>
<p>R is the molar gas constant.</p>
<h4>Assumptions</h4>
<p>All resistances follow one Arrhenius law, and the pairs keep their time constants and start at rest. The cell has
one temperature, which is <code>referenceTemperature</code> unless <code>thermal</code> is true. There is no entropic
heat.</p>
</html>"));
end Thevenin;
