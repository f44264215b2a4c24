within ParaCell.Interfaces;
partial model PartialCell "A store of charge with an open-circuit voltage"
  extends OnePort;
  extends CellChoices;
  extends Icons.Cell;
  parameter Units.Capacity capacity(min=1e-9) = 60 "Capacity" annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance(displayUnit="mOhm", min=1e-9) = 2e-3 "Series resistance"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction initialSoc = 1 "State of charge at the start" annotation (Dialog(group="Initialization"));
  RealOutput soc(unit="1", start=initialSoc, fixed=true) "State of charge"
    annotation (Placement(transformation(extent={{100,-50},{120,-30}})));
  Units.Voltage ocv = chemistry.ocv "Open-circuit voltage";
  Chemistry chemistry(soc=soc) "Open-circuit voltage over state of charge"
    annotation (Placement(transformation(extent={{-20,20},{20,60}})));
equation
  der(soc) = i/(3600*capacity);
  assert(soc >= minSoc, "The cell is empty: its state of charge is below minSoc");
  assert(soc <= maxSoc, "The cell is overcharged: its state of charge is above maxSoc");
  annotation (Documentation(info="<html>
<p>A cell that extends this adds one equation, between <code>v</code>, <code>ocv</code> and <code>i</code>.</p>
<h4>Equations</h4>
<pre>
der(soc) = i/(3600*capacity),  ocv = chemistry.ocv
</pre>
<h4>Assumptions</h4>
<p>No charge is lost, and the capacity is constant. An assertion stops a cell that leaves <code>minSoc</code> to
<code>maxSoc</code>.</p>
</html>"), Icon(graphics={
    Text(extent={{30,-28},{96,-52}}, textString="soc", textColor={64,64,64}, horizontalAlignment=TextAlignment.Right)}));
end PartialCell;
