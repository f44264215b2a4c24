within ParaCell.Interfaces;
partial model GroupParameters "Parameters of OCV-R cells in parallel"
  extends CellChoices;
  parameter Integer nCells(min=1) = 2 "Cells in parallel" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Units.Capacity capacity[nCells](each min=1e-9) = fill(60, nCells) "Capacity of the cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance[nCells](each min=1e-9) = fill(2e-3, nCells) "Resistance of the cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction initialSoc[nCells] = fill(1, nCells) "State of charge of the cell at the start"
    annotation (Dialog(group="Initialization"));
  annotation (Documentation(info="<html>
<h4>Assumptions</h4>
<p>Each array has one element for each cell.</p>
</html>"));
end GroupParameters;
