within ParaCell.Benches;
model FittedGroup "Single-particle cells in parallel, with the inner states that a fit needs as outputs"
  extends Icons.Bench;
  parameter Integer nCells(min=1, max=2) = 2 "Cells in parallel" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Records.SingleParticleData data "The fresh cell" annotation (Dialog(group="Cell"));
  parameter Units.Capacity capacity[nCells](each min=1e-9) = fill(60, nCells) "Capacity of the cell when fresh"
    annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance[nCells](each min=1e-9) = fill(1e-3, nCells) "Ohmic resistance of the cell and its welds"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction polarisation[nCells](each min=0) = fill(1, nCells) "Factor on the cell's other resistances"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction lli[nCells] = fill(0, nCells) "Loss of lithium inventory" annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamNegative[nCells] = fill(0, nCells) "Loss of active material in the negative electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamPositive[nCells] = fill(0, nCells) "Loss of active material in the positive electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction initialSoc = 1 "State of charge of the first cell, at whose voltage the others start"
    annotation (Dialog(group="Initialization"));
  parameter Units.Fraction initialHysteresis = 0 "1 after a charge and -1 after a discharge"
    annotation (Dialog(group="Initialization"));
  parameter Real logSize = 0 "Logarithm of a factor on the group's size, and so on its lithium"
    annotation (Dialog(group="Changes of the whole group"));
  parameter Real negativeExcess = 0 "Logarithm of a further factor on its negative electrodes"
    annotation (Dialog(group="Changes of the whole group"));
  parameter Real positiveExcess = 0 "Logarithm of a further factor on its positive electrodes"
    annotation (Dialog(group="Changes of the whole group"));
  parameter Real resistanceRise = 0 "Logarithm of a factor on all its resistances"
    annotation (Dialog(group="Changes of the whole group"));
  parameter Real contact(unit="Ohm.A.h") = 0 "Resistance of every cell's busbars and leads, times its capacity"
    annotation (Dialog(group="Changes of the whole group"));
  parameter Real oddLithium = 0 "Logarithm of the first cell's lithium per capacity, over the second's"
    annotation (Dialog(group="The odd cell"));
  parameter Real oddNegative = 1 "The same for the negative electrode, as a share of oddLithium"
    annotation (Dialog(group="The odd cell"));
  parameter Real oddPositive = 1 "The same for the positive electrode, as a share of oddLithium"
    annotation (Dialog(group="The odd cell"));
  parameter Real oddGrowth = 0 "Logarithm of the second cell's resistances over the first's, as a share of oddLithium"
    annotation (Dialog(group="The odd cell"));
  parameter Real growthLaw(min=0) = 0 "Their further relative rise, per share of the lithium that it has lost"
    annotation (Dialog(group="The odd cell"));
  parameter Real oddContact = 0 "Logarithm of the factor by which a bad contact raises its whole resistance"
    annotation (Dialog(group="The odd cell"));
  parameter Real wholeResistance(unit="Ohm.A.h") = 0 "A cell's resistance in a pulse times its capacity, before any change"
    annotation (Dialog(group="The odd cell"));
  final parameter Real odd[nCells] = {k - 1 for k in 1:nCells} "1 for the odd cell";
  final parameter Units.Fraction share[nCells] = capacity/sum(capacity) "The cell's share of the capacity";
  final parameter Real kept[3, nCells] = {exp(-oddLithium*odd), exp(-oddLithium*oddNegative*odd), exp(-oddLithium*oddPositive*odd)}
    "Its lithium, negative and positive electrode, over the first cell's";
  final parameter Real rise = oddGrowth*oddLithium + log(1 + growthLaw*(1 - exp(-oddLithium)))
    "Logarithm of the second cell's resistances over the first's";
  final parameter Real factor[nCells] = {exp(resistanceRise + rise*(odd[k] - sum(share .* odd))) for k in 1:nCells}
    "Factor on the cell's resistances";
  final parameter Real lithiumLeft[nCells] = {kept[1, k]/sum(share .* kept[1, :]) for k in 1:nCells} "Factor on its lithium";
  final parameter Real negativeLeft[nCells] = {exp(negativeExcess)*kept[2, k]/sum(share .* kept[2, :]) for k in 1:nCells}
    "Factor on its negative electrode";
  final parameter Real positiveLeft[nCells] = {exp(positiveExcess)*kept[3, k]/sum(share .* kept[3, :]) for k in 1:nCells}
    "Factor on its positive electrode";
  final parameter Units.Resistance ohmic[nCells] = {max((factor[k]*resistance[k]
    + (contact + odd[k]*(factor[k]*wholeResistance + contact)*(exp(oddContact) - 1))/capacity[k])/exp(logSize), 1e-9) for k in 1:nCells}
    "Its ohmic resistance, with its contacts";
  Interfaces.RealInput current(unit="A", start=0) "Current, negative on discharge" annotation (Placement(transformation(extent={{-120,30},{-100,50}})));
  Interfaces.RealInput temperature(unit="K", displayUnit="degC", min=1, start=298.15) "Temperature of the cells" annotation (Placement(transformation(extent={{-120,-50},{-100,-30}})));
  Interfaces.RealOutput voltage(unit="V") "Terminal voltage" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  output Units.Current cellCurrent[nCells] "Current of the cell";
  output Units.Resistance dcir[nCells] "Its resistance at an instant";
  output Units.Voltage ocv[nCells] "Its open-circuit voltage";
  output Units.Capacity presentCapacity[nCells] "Its capacity";
  output Units.Fraction soc[nCells] "Its state of charge";
  output Units.Fraction x[nCells] "Mean lithiation of its negative electrode";
  output Units.Fraction xSurface[nCells] "Lithiation at the negative particle's surface";
  output Units.Fraction xSpread[nCells] "By how much each zone's surface differs from that";
  output Units.Fraction ySurface[nCells] "Lithiation at the positive particle's surface";
  output Real laggedRate[nCells](each unit="1/h") "Its C-rate, lagged by the electrolyte";
  output Units.Fraction hysteresis[nCells] "Its state of hysteresis";
  output Real amount[3, nCells] "Its lithium, negative and positive electrode, over the whole group's before any change";
  Cells.SingleParticle first(final data=data, final capacity=exp(logSize)*capacity[1], final resistance=ohmic[1],
    final polarisation=factor[1]*polarisation[1], final lli=1 - lithiumLeft[1]*(1 - lli[1]),
    final lamNegative=1 - negativeLeft[1]*(1 - lamNegative[1]), final lamPositive=1 - positiveLeft[1]*(1 - lamPositive[1]),
    final initialSoc=initialSoc, final initialHysteresis=initialHysteresis, T=temperature) "The first cell"
    annotation (Placement(transformation(extent={{-15,-25},{15,5}})));
  Cells.SingleParticle other[nCells - 1](each final data=data, each final capacity=exp(logSize)*capacity[nCells],
    each final resistance=ohmic[nCells], each final polarisation=factor[nCells]*polarisation[nCells],
    each final lli=1 - lithiumLeft[nCells]*(1 - lli[nCells]), each final lamNegative=1 - negativeLeft[nCells]*(1 - lamNegative[nCells]),
    each final lamPositive=1 - positiveLeft[nCells]*(1 - lamPositive[nCells]), each final initialSoc=initialSoc, each final initialOcv=first.startOcv,
    each final initialHysteresis=initialHysteresis, each T=temperature) "The second cell, if there is one"
    annotation (Placement(transformation(extent={{-15,-65},{15,-35}})));
  Circuit.CurrentSource source "Load" annotation (Placement(transformation(extent={{-10,20},{10,40}})));
  Circuit.Ground ground "Ground" annotation (Placement(transformation(extent={{30,-90},{50,-70}})));
equation
  connect(current, source.current) annotation (Line(points={{-110,40},{-60,40},{-60,50},{0,50},{0,37}}, color={0,0,127}));
  connect(source.n, ground.p) annotation (Line(points={{10,30},{40,30},{40,-70}}, color={0,0,255}));
  connect(source.p, first.p) annotation (Line(points={{-10,30},{-40,30},{-40,-10},{-15,-10}}, color={0,0,255}));
  connect(first.n, ground.p) annotation (Line(points={{15,-10},{40,-10},{40,-70}}, color={0,0,255}));
  voltage = first.v;
  for k in 1:nCells loop
    amount[1, k] = exp(logSize)*share[k]*lithiumLeft[k];
    amount[2, k] = exp(logSize)*share[k]*negativeLeft[k];
    amount[3, k] = exp(logSize)*share[k]*positiveLeft[k];
  end for;
  cellCurrent[1] = first.i;
  dcir[1] = first.dcir;
  ocv[1] = first.ocv;
  presentCapacity[1] = first.presentCapacity;
  soc[1] = first.soc;
  x[1] = first.x;
  xSurface[1] = first.xSurface;
  xSpread[1] = first.xSpread;
  ySurface[1] = first.ySurface;
  laggedRate[1] = first.laggedRate;
  hysteresis[1] = first.hysteresis;
  for k in 1:nCells - 1 loop
    connect(source.p, other[k].p) annotation (Line(points={{-10,30},{-40,30},{-40,-50},{-15,-50}}, color={0,0,255}));
    connect(other[k].n, ground.p) annotation (Line(points={{15,-50},{40,-50},{40,-70}}, color={0,0,255}));
    cellCurrent[k + 1] = other[k].i;
    dcir[k + 1] = other[k].dcir;
    ocv[k + 1] = other[k].ocv;
    presentCapacity[k + 1] = other[k].presentCapacity;
    soc[k + 1] = other[k].soc;
    x[k + 1] = other[k].x;
    xSurface[k + 1] = other[k].xSurface;
    xSpread[k + 1] = other[k].xSpread;
    ySurface[k + 1] = other[k].ySurface;
    laggedRate[k + 1] = other[k].laggedRate;
    hysteresis[k + 1] = other[k].hysteresis;
  end for;
  annotation (defaultComponentName="bench", Documentation(info="<html>
<p>The bench of <code>paracell fit</code> and <code>paracell diagnose</code>. One large cell stands for any number of equal
ones, so an even group is one cell here, and a group with one odd cell is two.</p>
<h4>Equations</h4>
<p>The cells share their voltage, and their currents add up to the load.</p>
<p>The changes are what a diagnosis fits, and at their defaults they change nothing. The second cell is the odd one.
A weak cell has lost lithium and a share of each electrode, and has more resistance. The first cell makes up for it, so
that the group keeps its totals whatever the fault: that keeps the two sets of parameters apart in a fit.</p>
<h4>Assumptions</h4>
<p>The cells start at rest at one voltage, and have one temperature.</p>
</html>"), Icon(graphics={
    Text(extent={{-96,47},{-10,33}}, textString="current", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{-96,-33},{-10,-47}}, textString="temperature", textColor={64,64,64}, horizontalAlignment=TextAlignment.Left),
    Text(extent={{10,7},{96,-7}}, textString="voltage", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}), Diagram(graphics={
    Line(points={{-100,-40},{-60,-40},{-60,-19},{-18,-19}}, color={0,0,127}, pattern=LinePattern.Dash),
    Line(points={{-60,-40},{-60,-59},{-18,-59}}, color={0,0,127}, pattern=LinePattern.Dash)}));
end FittedGroup;
