within ParaCell;
package Units "Physical types"
  extends ParaCell.Icons.Package;
  type Voltage = Real(final quantity="ElectricPotential", final unit="V");
  type Current = Real(final quantity="ElectricCurrent", final unit="A");
  type Resistance = Real(final quantity="Resistance", final unit="Ohm");
  type Capacity = Real(final quantity="ElectricCharge", final unit="A.h");
  type Fraction = Real(final unit="1");
  type Time = Real(final quantity="Time", final unit="s");
  type Power = Real(final quantity="Power", final unit="W");
  type Temperature = Real(final quantity="ThermodynamicTemperature", final unit="K", displayUnit="degC", min=0, nominal=300);
  type HeatCapacity = Real(final quantity="HeatCapacity", final unit="J/K");
  type ThermalConductance = Real(final quantity="ThermalConductance", final unit="W/K");
  type MolarEnergy = Real(final quantity="MolarEnergy", final unit="J/mol", displayUnit="kJ/mol");
  annotation (Documentation(info="<html>
<p>Capacity is in ampere-hours. All other types are in SI units. Dialogs and plots show temperatures in degrees
Celsius, the resistance of a cell in milliohms and activation energies in kJ/mol. Values in Modelica text stay in
kelvin, ohms and J/mol.</p>
<p>An array parameter is always shown in its own unit. A tool cannot convert an expression, so <code>fill(1, 2)</code>
beside the label mOhm would mean 1 Ohm.</p>
</html>"));
end Units;
