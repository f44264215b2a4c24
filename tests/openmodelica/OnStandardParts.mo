model OnStandardParts "ParaCell on the sources, ground and heat ports of the Modelica Standard Library"
  import Modelica.Electrical.Analog;
  import Modelica.Thermal.HeatTransfer;
  ParaCell.Cells.OcvR cell[5](each capacity=50, each resistance=3e-3, each initialSoc=0.9);
  Analog.Sources.ConstantCurrent steady(I=20);
  Analog.Sources.StepCurrent step(I=30, offset=5, startTime=105);
  Analog.Sources.RampCurrent ramp(I=40, duration=600, offset=2, startTime=205);
  Analog.Sources.SineCurrent sine(I=25, freqHz=0.004, phase=0.5, offset=10, startTime=55);
  Analog.Sources.ConstantVoltage charger(V=4.1);
  Analog.Basic.Resistor lead(R=7e-3);
  Analog.Basic.Ground ground;
  ParaCell.Assemblies.Pack pack(nGroups=2, nCells=2, thermal=true, activationEnergy=0);
  Analog.Sources.SignalCurrent load;
  HeatTransfer.Components.ThermalConductor wall(G=4);
  HeatTransfer.Sources.FixedTemperature room(T=283.15);
  input Real loadCurrent(start=100);
equation
  connect(cell[1].p, steady.p);
  connect(cell[2].p, step.p);
  connect(cell[3].p, ramp.p);
  connect(cell[4].p, sine.p);
  connect(cell[5].p, lead.p);
  connect(lead.n, charger.p);
  for k in 1:5 loop
    connect(cell[k].n, ground.p);
  end for;
  connect(steady.n, ground.p);
  connect(step.n, ground.p);
  connect(ramp.n, ground.p);
  connect(sine.n, ground.p);
  connect(charger.n, ground.p);
  connect(pack.p, load.p);
  connect(pack.n, ground.p);
  connect(load.n, ground.p);
  load.i = loadCurrent;
  connect(pack.heatPort, wall.port_a);
  connect(wall.port_b, room.port);
  annotation (uses(Modelica(version="3.2.3")));
end OnStandardParts;
