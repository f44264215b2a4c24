within ParaCell.Records;
record SingleParticleData "Parameters of a fresh cell with two electrodes, diffusion and kinetics"
  extends Icons.Record;
  constant Integer potentialRows = 251 "Rows of each electrode's potential";
  constant Integer profileRows = 21 "Rows of each other table, at evenly spaced lithiations from 0 to 1";
  parameter Units.Capacity capacity(min=1e-9) = 60 "Charge between the empty and the full cell"
    annotation (Dialog(group="Capacity and electrode balance"));
  parameter Units.Fraction negativeEmpty = 0.02 "Lithiation of the negative electrode in the empty cell"
    annotation (Dialog(group="Capacity and electrode balance"));
  parameter Units.Fraction negativeFull = 0.85 "Lithiation of the negative electrode in the full cell"
    annotation (Dialog(group="Capacity and electrode balance"));
  parameter Units.Fraction positiveEmpty = 0.9 "Lithiation of the positive electrode in the empty cell"
    annotation (Dialog(group="Capacity and electrode balance"));
  parameter Units.Fraction positiveFull = 0.25 "Lithiation of the positive electrode in the full cell"
    annotation (Dialog(group="Capacity and electrode balance"));
  parameter Units.Voltage negativePotential[potentialRows] = linspace(0.3, 0.05, potentialRows)
    "Against lithium, at evenly spaced lithiations from 0 to 1" annotation (Dialog(group="Electrode potentials"));
  parameter Units.Voltage positivePotential[potentialRows] = linspace(4.5, 3.3, potentialRows)
    "Against lithium, at evenly spaced lithiations from 0 to 1" annotation (Dialog(group="Electrode potentials"));
  parameter Units.Resistance resistance(displayUnit="mOhm", min=1e-9) = 1e-3 "Ohmic resistance"
    annotation (Dialog(tab="Dynamics", group="Resistances"));
  parameter Units.Resistance negativeTransferResistance(displayUnit="mOhm", min=0) = 0 "Charge transfer at half lithiation and small currents"
    annotation (Dialog(tab="Dynamics", group="Resistances"));
  parameter Units.Resistance positiveTransferResistance(displayUnit="mOhm", min=0) = 0 "Charge transfer at half lithiation and small currents"
    annotation (Dialog(tab="Dynamics", group="Resistances"));
  parameter Units.Resistance poreResistance(displayUnit="mOhm", min=0) = 0 "Of the electrolyte between the negative electrode's two zones"
    annotation (Dialog(tab="Dynamics", group="Resistances"));
  parameter Units.Time negativeDiffusionTime[profileRows](each min=0) = fill(0, profileRows)
    "Particle radius squared over diffusivity, over this electrode's lithiation"
    annotation (Dialog(tab="Dynamics", group="Diffusion"));
  parameter Units.Time positiveDiffusionTime[profileRows](each min=0) = fill(0, profileRows)
    "Particle radius squared over diffusivity, over this electrode's lithiation"
    annotation (Dialog(tab="Dynamics", group="Diffusion"));
  parameter Units.Resistance electrolyteResistance[profileRows](each min=0) = fill(0, profileRows)
    "Steady concentration overpotential per current, over the negative electrode's lithiation"
    annotation (Dialog(tab="Dynamics", group="Electrolyte"));
  parameter Units.Time electrolyteTime(min=1e-9) = 30 "Time constant of that overpotential"
    annotation (Dialog(tab="Dynamics", group="Electrolyte"));
  parameter Units.Voltage hysteresisVoltage[profileRows](each min=0) = fill(0, profileRows)
    "Half the gap between slow charge and discharge, over the negative electrode's lithiation"
    annotation (Dialog(tab="Dynamics", group="Hysteresis"));
  parameter Units.Fraction hysteresisCharge(min=1e-9) = 0.05 "Share of the capacity over which the gap is crossed"
    annotation (Dialog(tab="Dynamics", group="Hysteresis"));
  parameter Real entropicCoefficient[profileRows](each unit="V/K") = fill(0, profileRows)
    "Rise of the open-circuit voltage with temperature, over the negative electrode's lithiation"
    annotation (Dialog(tab="Thermal", group="Temperature"));
  parameter Units.MolarEnergy transferActivationEnergy(min=0) = 40000 "Of charge transfer"
    annotation (Dialog(tab="Thermal", group="Activation energies"));
  parameter Units.MolarEnergy diffusionActivationEnergy(min=0) = 25000 "Of diffusion in the particles"
    annotation (Dialog(tab="Thermal", group="Activation energies"));
  parameter Units.MolarEnergy electrolyteActivationEnergy(min=0) = 15000 "Of transport in the electrolyte"
    annotation (Dialog(tab="Thermal", group="Activation energies"));
  parameter Units.MolarEnergy ohmicActivationEnergy(min=0) = 0 "Of the ohmic resistance"
    annotation (Dialog(tab="Thermal", group="Activation energies"));
  parameter Units.Temperature referenceTemperature(min=1) = 298.15 "Temperature at which all values are given"
    annotation (Dialog(tab="Thermal", group="Temperature"));
  parameter Units.Time shortestTime(min=1e-9) = 3 "Added to each time constant of diffusion, so that none is stiff"
    annotation (Dialog(tab="Dynamics", group="Diffusion"));
  annotation (defaultComponentName="data", defaultComponentPrefixes="parameter", Documentation(info="<html>
<p>For <a href=\"modelica://ParaCell.Cells.SingleParticle\">SingleParticle</a>. <code>paracell fit</code> finds these values
from cycler files. The defaults are placeholders: straight potentials, and no dynamics.</p>
<h4>Assumptions</h4>
<p>The four lithiations fix each electrode's capacity, the lithium inventory, and the open-circuit voltages at which
the cell counts as empty and as full.</p>
</html>"));
end SingleParticleData;
