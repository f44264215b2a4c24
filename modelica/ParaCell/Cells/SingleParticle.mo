within ParaCell.Cells;
model SingleParticle "Two electrodes with diffusion, kinetics, an electrolyte, hysteresis and ageing"
  extends Interfaces.OnePort;
  extends Icons.Cell;
  parameter Records.SingleParticleData data "The fresh cell" annotation (Dialog(group="Cell"));
  parameter Units.Capacity capacity(min=1e-9) = data.capacity "Capacity when fresh, which scales the whole cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance(displayUnit="mOhm", min=1e-9) = data.resistance*data.capacity/capacity "Ohmic resistance"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction polarisation(min=0) = 1 "Factor on the charge-transfer and electrolyte resistances"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction lli(max=0.999) = 0 "Loss of lithium inventory" annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamNegative(max=0.999) = 0 "Loss of active material in the negative electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamPositive(max=0.999) = 0 "Loss of active material in the positive electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction initialSoc = 1 "State of charge at the start" annotation (Dialog(group="Initialization"));
  parameter Units.Voltage initialOcv = 0 "If positive, start at this open-circuit voltage, and as near initialSoc as it allows"
    annotation (Dialog(group="Initialization"));
  parameter Units.Fraction initialHysteresis = 2*initialSoc - 1 "1 after a charge and -1 after a discharge"
    annotation (Dialog(group="Initialization"));
  input Interfaces.TemperatureSignal T "Temperature"
    annotation (Placement(visible=showTemperatureInput, transformation(extent={{-120,-70},{-100,-50}})));

  final parameter Units.Capacity negativeCapacity = (1 - lamNegative)*capacity/(data.negativeFull - data.negativeEmpty)
    "Capacity of the negative electrode";
  final parameter Units.Capacity positiveCapacity = (1 - lamPositive)*capacity/(data.positiveEmpty - data.positiveFull)
    "Capacity of the positive electrode";
  final parameter Units.Capacity lithium = (1 - lli)*capacity*(data.negativeFull/(data.negativeFull - data.negativeEmpty)
    + data.positiveFull/(data.positiveEmpty - data.positiveFull)) "Lithium inventory";
  final parameter Units.Fraction xEmpty = Functions.lithiationAt(
    Functions.interpolateEvenly(data.positivePotential, data.positiveEmpty) - Functions.interpolateEvenly(data.negativePotential, data.negativeEmpty),
    data.negativeEmpty, data.negativePotential, data.positivePotential, negativeCapacity, positiveCapacity, lithium)
    "x at the fresh cell's lowest open-circuit voltage";
  final parameter Units.Fraction xFull = Functions.lithiationAt(
    Functions.interpolateEvenly(data.positivePotential, data.positiveFull) - Functions.interpolateEvenly(data.negativePotential, data.negativeFull),
    data.negativeFull, data.negativePotential, data.positivePotential, negativeCapacity, positiveCapacity, lithium)
    "x at the fresh cell's highest open-circuit voltage";
  final parameter Units.Capacity presentCapacity = (xFull - xEmpty)*negativeCapacity "Capacity that ageing has left";
  final parameter Units.Fraction xStart = if initialOcv > 0
    then Functions.lithiationAt(initialOcv, xEmpty + initialSoc*(xFull - xEmpty),
      data.negativePotential, data.positivePotential, negativeCapacity, positiveCapacity, lithium)
    else xEmpty + initialSoc*(xFull - xEmpty) "x at the start";
  final parameter Units.Voltage startOcv = Functions.interpolateEvenly(data.positivePotential, (lithium - xStart*negativeCapacity)/positiveCapacity)
    - Functions.interpolateEvenly(data.negativePotential, xStart) "Open-circuit voltage at the start";

  Units.Fraction x(start=xStart, fixed=true) "Mean lithiation of the negative electrode";
  Units.Fraction y "Mean lithiation of the positive electrode";
  Units.Fraction xMode[3](each start=0, each fixed=true) "Diffusion modes of the negative particle";
  Units.Fraction yMode[3](each start=0, each fixed=true) "Diffusion modes of the positive particle";
  Units.Fraction xLead(start=0, fixed=true) "Lithiation of the zone by the separator, over the mean";
  Units.Fraction xLeadMode(start=0, fixed=true) "Diffusion mode of that lead";
  Real laggedRate(unit="1/h", start=0, fixed=true, nominal=20) "The C-rate, lagged by the electrolyte's time constant";
  Units.Fraction hysteresis(start=max(min(initialHysteresis, 1), -1), fixed=true, nominal=100) "1 after a charge and -1 after a discharge";
  Units.Fraction xSurface "Lithiation at the negative particle's surface";
  Units.Fraction ySurface "Lithiation at the positive particle's surface";
  Units.Fraction xSpread "By how much each zone's surface differs from xSurface";
  Interfaces.RealOutput soc(unit="1") "State of charge, between the fresh cell's lowest and highest open-circuit voltage"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Units.Voltage ocv "Open-circuit voltage, halfway between the branches of the hysteresis";
  Units.Resistance dcir(displayUnit="mOhm") "Slope of the voltage over the current, at an instant";
  Units.Power heat "Heat released";
protected
  constant Boolean showTemperatureInput = true "False in a cell that finds its own temperature";
  constant Real gasConstant(unit="J/(mol.K)") = 8.314462618 "Molar gas constant";
  constant Real faraday(unit="C/mol") = 96485.33212 "Faraday constant";
  // Least squares on a sphere's step response from 0.0015 diffusion times on, which they follow within 0.4 %.
  constant Real modeShare[3] = {0.556, 0.268, 0.176} "Each mode's share of the steady lag";
  constant Real modeRate[3] = {21.45, 116, 1045} "Each mode's rate, per diffusion time";
  constant Real singleModeRate = 45 "The rate of one mode that stands for all three";
  parameter Real scale = polarisation*data.capacity/capacity "Factor on the record's resistances";
  Real cold(unit="mol/J") "Exponent of Arrhenius's law, per activation energy";
  Real electrolyteFactor "Factor on the electrolyte's resistances";
  Units.Voltage thermalVoltage "2 R T / F";
  Units.Time negativeTime "Diffusion time of the negative particle";
  Units.Time positiveTime "Diffusion time of the positive particle";
  Units.Resistance ohmic "Ohmic resistance at this temperature";
  Units.Resistance pore "Resistance between the zones";
  Units.Resistance negativeTransfer "Charge-transfer resistance at small currents";
  Units.Resistance positiveTransfer "Charge-transfer resistance at small currents";
  Units.Resistance negativeSlope "Slope of the negative electrode's overpotential over the current";
  Units.Voltage unNear "Potential of the zone by the separator";
  Units.Voltage unFar "Potential of the zone by the current collector";
  Units.Voltage entropicShift "Rise of the open-circuit voltage with temperature";
  Units.Current iLead "Current of the zone by the separator, over half the cell's";
equation
  cold = (1/T - 1/data.referenceTemperature)/gasConstant;
  thermalVoltage = 2*gasConstant*T/faraday;
  electrolyteFactor = scale*exp(data.electrolyteActivationEnergy*cold);
  ohmic = resistance*exp(data.ohmicActivationEnergy*cold);
  pore = electrolyteFactor*data.poreResistance;

  der(x) = i/(3600*negativeCapacity);
  y = (lithium - x*negativeCapacity)/positiveCapacity;
  soc = (x - xEmpty)/(xFull - xEmpty);

  negativeTime = max(Functions.interpolateEvenly(data.negativeDiffusionTime, (x + xSurface)/2), 0)*exp(data.diffusionActivationEnergy*cold);
  positiveTime = max(Functions.interpolateEvenly(data.positiveDiffusionTime, (y + ySurface)/2), 0)*exp(data.diffusionActivationEnergy*cold);
  for k in 1:3 loop
    der(xMode[k]) = (modeShare[k]*negativeTime/15*i/(3600*negativeCapacity) - xMode[k])/(negativeTime/modeRate[k] + data.shortestTime);
    der(yMode[k]) = (-modeShare[k]*positiveTime/15*i/(3600*positiveCapacity) - yMode[k])/(positiveTime/modeRate[k] + data.shortestTime);
  end for;
  xSurface = x + sum(xMode);
  ySurface = y + sum(yMode);

  negativeTransfer = scale*data.negativeTransferResistance/max(1 - lamNegative, 0.001)*exp(data.transferActivationEnergy*cold)/Functions.exchangeFactor(xSurface);
  positiveTransfer = scale*data.positiveTransferResistance/max(1 - lamPositive, 0.001)*exp(data.transferActivationEnergy*cold)/Functions.exchangeFactor(ySurface);
  negativeSlope = negativeTransfer/sqrt(1 + (negativeTransfer/thermalVoltage*i)^2);

  xSpread = xLead + xLeadMode;
  unNear = Functions.interpolateEvenly(data.negativePotential, xSurface + xSpread);
  unFar = Functions.interpolateEvenly(data.negativePotential, xSurface - xSpread);
  iLead = (pore*i/2 + unNear - unFar)/(4*negativeSlope + pore + data.resistance*data.capacity/capacity);
  der(xLead) = 2*iLead/(3600*negativeCapacity);
  der(xLeadMode) = (negativeTime/15*2*iLead/(3600*negativeCapacity) - xLeadMode)/(negativeTime/singleModeRate + data.shortestTime);

  der(laggedRate) = (i/capacity - laggedRate)/data.electrolyteTime;
  der(hysteresis) = (i - noEvent(abs(i))*hysteresis)/(3600*capacity*data.hysteresisCharge);
  entropicShift = Functions.interpolateEvenly(data.entropicCoefficient, x)*(T - data.referenceTemperature);

  v = Functions.interpolateEvenly(data.positivePotential, ySurface) - (unNear + unFar)/2 + entropicShift
    + Functions.interpolateEvenly(data.hysteresisVoltage, x)*hysteresis
    + electrolyteFactor*Functions.interpolateEvenly(data.electrolyteResistance, x)*capacity*laggedRate
    + ohmic*i + pore*(i/2 - iLead)/2
    + thermalVoltage*(Functions.asinh(negativeTransfer/thermalVoltage*i) + Functions.asinh(positiveTransfer/thermalVoltage*i));

  ocv = Functions.interpolateEvenly(data.positivePotential, y) - Functions.interpolateEvenly(data.negativePotential, x) + entropicShift;
  dcir = ohmic + pore/4 + negativeSlope + positiveTransfer/sqrt(1 + (positiveTransfer/thermalVoltage*i)^2);
  heat = i*(v - ocv + T*Functions.interpolateEvenly(data.entropicCoefficient, x));
  annotation (defaultComponentName="cell", Documentation(info="<html>
<p>A single-particle model with few parameters, all in one <a href=\"modelica://ParaCell.Records.SingleParticleData\">record</a>.
With its resistances (but for the ohmic one), diffusion times and hysteresis at 0, it is
<a href=\"modelica://ParaCell.Cells.OcvR\">OcvR</a>. Connect a signal to <code>T</code>, or give it a value.</p>
<h4>Equations</h4>
<p><code>v = Up(ySurface) - Un(xSurface) + R i + (2RT/F) (asinh(i/2i0n) + asinh(i/2i0p)) + electrolyte + hysteresis</code></p>
<ul>
<li>The mean lithiations <code>x</code> and <code>y</code> share the lithium inventory. <code>lli</code> shrinks that
inventory, and <code>lamNegative</code> and <code>lamPositive</code> the electrodes.</li>
<li>Each surface leads its mean by three first-order modes of diffusion in a sphere. Under a steady current they add up
to the diffusion time over 15, times the rate of lithiation. The diffusion time is that of the lithiation halfway
between mean and surface.</li>
<li>The negative electrode has two zones of equal size, with the pore resistance between them. The zone by the separator
takes more current until its potential holds it back. That blurs graphite's steps at high rates, as a porous electrode
does, and would otherwise be mistaken for an imbalance between cells.</li>
<li>The electrolyte's concentration overpotential is one first-order lag.</li>
<li>The hysteresis state moves toward the sign of the current in proportion to the charge passed.</li>
<li>Charge transfer, diffusion, the electrolyte and the ohmic resistance each follow Arrhenius's law.</li>
</ul>
<h4>Assumptions</h4>
<p>The cell has one temperature and one particle size per electrode. The electrolyte never runs out, the current between
the zones is linearised, and there is no double layer, so responses within about three seconds are lumped into the
resistances. Ageing is given and does not progress. The tables continue as straight lines, and nothing in the cell
stops a current that drives it past empty or full.</p>
</html>"), Icon(graphics={
    Ellipse(extent={{-52,-16},{-24,-44}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
    Text(extent={{30,-28},{96,-52}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right),
    Text(visible=showTemperatureInput, extent={{-96,-48},{-60,-72}}, textString="T", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left)}));
end SingleParticle;
