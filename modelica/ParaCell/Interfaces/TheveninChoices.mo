within ParaCell.Interfaces;
partial model TheveninChoices "What all cells of a ladder or a pack have in common"
  replaceable model Cell = Cells.Thevenin constrainedby Interfaces.PartialThermalCell "The model of a cell"
    annotation (choicesAllMatching=true, Dialog(group="Cell"));
  parameter Integer nRc(min=0) = 0 "RC pairs per cell" annotation (Evaluate=true, Dialog(tab="Dynamics", group="RC pairs"));
  parameter Boolean thermal = false "Give each cell a temperature, and add a heat port"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat ports"));
  parameter Boolean isothermal = false "The cells have the temperature of the heat port, and no heat capacity"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Thermal", group="Heat ports", enable=thermal));
  parameter Boolean faulty = false "Cells can fail in mid-run"
    annotation (Evaluate=true, choices(checkBox=true), Dialog(tab="Faults", group="Faults"));
  parameter Units.MolarEnergy activationEnergy(min=0) = 20000 "Activation energy of the cells' resistances"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature", enable=thermal));
  parameter Units.Temperature referenceTemperature(min=1) = 298.15 "Temperature at which they are given"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature", enable=thermal));
  annotation (Documentation(info="<html>
<h4>Assumptions</h4>
<p>All cells of a battery have the same number of RC pairs, and follow one Arrhenius law.</p>
</html>"));
end TheveninChoices;
