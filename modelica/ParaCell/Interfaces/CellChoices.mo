within ParaCell.Interfaces;
partial model CellChoices "What all cells of a battery have in common"
  replaceable model Chemistry = Chemistries.NmcGraphite constrainedby Interfaces.PartialChemistry
    "Open-circuit voltage" annotation (choicesAllMatching=true, Dialog(group="Cell"));
  parameter Units.Fraction minSoc = -0.02 "Lowest state of charge allowed" annotation (Dialog(tab="Advanced", group="Limits"));
  parameter Units.Fraction maxSoc = 1.02 "Highest state of charge allowed" annotation (Dialog(tab="Advanced", group="Limits"));
  annotation (Documentation(info="<html>
<h4>Assumptions</h4>
<p>All cells of a battery have one class of chemistry, whose parameters may differ from cell to cell.</p>
</html>"));
end CellChoices;
