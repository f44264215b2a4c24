within ParaCell.Interfaces;
partial model ParticleParameters "Parameters of single-particle cells in parallel"
  parameter Records.SingleParticleData data "The fresh cell" annotation (Dialog(group="Cell"));
  parameter Integer nCells(min=1) = 2 "Cells in parallel" annotation (Evaluate=true, Dialog(group="Layout"));
  parameter Units.Capacity capacity[nCells](each min=1e-9) = fill(data.capacity, nCells) "Capacity of the cell when fresh"
    annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance[nCells](each min=1e-9) = fill(data.resistance, nCells) "Ohmic resistance of the cell"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction polarisation[nCells](each min=0) = fill(1, nCells) "Factor on the cell's other resistances"
    annotation (Dialog(group="Cell"));
  parameter Units.Fraction lli[nCells](each max=0.999) = fill(0, nCells) "Loss of lithium inventory"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamNegative[nCells](each max=0.999) = fill(0, nCells) "Loss of active material in the negative electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction lamPositive[nCells](each max=0.999) = fill(0, nCells) "Loss of active material in the positive electrode"
    annotation (Dialog(group="Ageing"));
  parameter Units.Fraction initialSoc[nCells] = fill(1, nCells) "State of charge of the cell at the start"
    annotation (Dialog(group="Initialization"));
  parameter Units.Fraction minSoc = -0.05 "Lowest state of charge allowed" annotation (Dialog(tab="Advanced", group="Limits"));
  parameter Units.Fraction maxSoc = 1.05 "Highest state of charge allowed" annotation (Dialog(tab="Advanced", group="Limits"));
  annotation (Documentation(info="<html>
<h4>Assumptions</h4>
<p>All cells are of one type. Each array has one element for each cell.</p>
</html>"));
end ParticleParameters;
