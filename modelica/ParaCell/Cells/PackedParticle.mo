within ParaCell.Cells;
model PackedParticle "A single-particle cell with a heat port and limits, as groups and packs take it"
  extends SingleParticle(final T=sensed, final showTemperatureInput=false);
  extends Interfaces.PartialThermalCell;
  extends Interfaces.CellChoices(minSoc=-0.05, maxSoc=1.05);
  parameter Integer nRc(max=0) = 0 "It has no RC pairs"
    annotation (Evaluate=true, Dialog(tab="Advanced", group="Not used", enable=false));
  parameter Units.Resistance rcResistance[nRc] = fill(0, nRc) "Not used"
    annotation (Dialog(tab="Advanced", group="Not used", enable=false));
  parameter Units.Time rcTime[nRc] = fill(1, nRc) "Not used" annotation (Dialog(tab="Advanced", group="Not used", enable=false));
  parameter Units.MolarEnergy activationEnergy = 0 "Not used, as the record has its own"
    annotation (Dialog(tab="Advanced", group="Not used", enable=false));
equation
  assert(soc >= minSoc, "The cell is empty: its state of charge is below minSoc");
  assert(soc <= maxSoc, "The cell is overcharged: its state of charge is above maxSoc");
  annotation (defaultComponentName="cell", Documentation(info="<html>
<p>Put it into a ladder or a pack with <code>redeclare model Cell = ParaCell.Cells.PackedParticle</code>, and pass its
record and its ageing as in <code>group(cell(each data=myCell, lli=myLli))</code>. The pack's <code>capacity</code>
and <code>resistance</code> are the cells' own, so set them to the record's.</p>
<h4>Equations</h4>
<pre>
Those of SingleParticle, at the temperature that PartialThermalCell gives.
</pre>
<h4>Assumptions</h4>
<p>An assertion stops a cell that leaves <code>minSoc</code> to <code>maxSoc</code>. <code>Chemistry</code>, the RC
pairs and <code>activationEnergy</code> are there only because a pack passes them to every cell.</p>
</html>"));
end PackedParticle;
