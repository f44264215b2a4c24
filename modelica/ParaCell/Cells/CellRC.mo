within ParaCell.Cells;
model CellRC "A Thevenin cell whose parameters are one record"
  parameter Records.TheveninData cellData "The type of cell" annotation (Evaluate=true, Dialog(group="Cell"));
  extends Thevenin(capacity=cellData.capacity, resistance=cellData.resistance,
    final nRc=cellData.nRc, rcResistance=cellData.rcResistance, rcTime=cellData.rcTime,
    heatCapacity=cellData.heatCapacity, cooling=cellData.cooling,
    activationEnergy=cellData.activationEnergy, referenceTemperature=cellData.referenceTemperature);
  annotation (defaultComponentName="cell", Documentation(info="<html>
<p>The equations are those of <a href=\"modelica://ParaCell.Cells.Thevenin\">Thevenin</a>.</p>
<h4>Assumptions</h4>
<p><code>cellData</code> gives the defaults. A parameter that you set on the cell itself overrides it.</p>
</html>"));
end CellRC;
