within ParaCell.Records;
record TheveninData "Parameters of a cell with RC pairs and a temperature"
  extends OcvRData;
  parameter Integer nRc(min=0) = 0 "RC pairs" annotation (Evaluate=true, Dialog(group="RC pairs"));
  parameter Units.Resistance rcResistance[nRc](each min=0) = fill(1e-3, nRc) "Resistance of each pair"
    annotation (Dialog(group="RC pairs"));
  parameter Units.Time rcTime[nRc](each min=1e-9) = fill(30, nRc) "Time constant of each pair"
    annotation (Dialog(group="RC pairs"));
  parameter Units.HeatCapacity heatCapacity(min=1e-9) = 1000 "Heat capacity"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling"));
  parameter Units.ThermalConductance cooling(min=0) = 1 "Conductance to the surroundings"
    annotation (Dialog(tab="Thermal", group="Heat capacity and cooling"));
  parameter Units.MolarEnergy activationEnergy(min=0) = 20000 "Activation energy of the resistances"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature"));
  parameter Units.Temperature referenceTemperature(min=1) = 298.15 "Temperature at which the resistances are given"
    annotation (Dialog(tab="Thermal", group="Resistance over temperature"));
  annotation (defaultComponentName="cellData", defaultComponentPrefixes="parameter", Documentation(info="<html>
<p>For <a href=\"modelica://ParaCell.Cells.CellRC\">CellRC</a>,
<a href=\"modelica://ParaCell.Assemblies.LadderGroup\">LadderGroup</a> and every pack. The open-circuit voltage is
chosen apart, as their <code>Chemistry</code>.</p>
<h4>Assumptions</h4>
<p>The resistances are those at <code>referenceTemperature</code>.</p>
</html>"));
end TheveninData;
