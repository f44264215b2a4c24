model Scooter "A pack, a standard DC motor, and a rider who follows a table of speeds"
  import Modelica.Blocks;
  import Modelica.Electrical.Analog;
  import Modelica.Mechanics.Rotational;
  import Modelica.Mechanics.Translational;

  model Chopper "A lossless DC converter, averaged over its switching period"
    extends Analog.Interfaces.TwoPort;
    Blocks.Interfaces.RealInput duty "Share of the battery's voltage that the motor gets";
  equation
    v2 = duty*v1;
    i1 = -duty*i2;
  end Chopper;

  ParaCell.Assemblies.Pack pack(nGroups=14, nCells=2, nRc=0,
    capacity=fill(15, 14, 2), resistance=fill(4e-3, 14, 2), initialSoc=fill(0.8, 14, 2),
    busbarResistance=fill(5e-4, 14, 2));
  Analog.Basic.Ground ground;
  Chopper chopper;
  Modelica.Electrical.Machines.BasicMachines.DCMachines.DC_PermanentMagnet motor(
    VaNominal=48, IaNominal=60, wNominal=314, Ra=0.03, La=3e-4, Jr=0.01, Js=0.01,
    TaNominal=293.15, TaRef=293.15, TaOperational=293.15, alpha20a=0,
    ia(start=0, fixed=true), phiMechanical(fixed=true), wMechanical(fixed=true));
  Rotational.Components.IdealGearR2T wheel(ratio=24) "Belt and wheel, in radians per metre";
  Translational.Components.Mass body(m=180) "Scooter and rider";
  Translational.Sources.QuadraticSpeedDependentForce drag(f_nominal=-80, v_nominal=12.5);
  Translational.Sensors.SpeedSensor speedometer;
  Blocks.Sources.CombiTimeTable cycle(
    table=[0, 0; 5, 0; 15, 8.3; 40, 8.3; 50, 0; 60, 0; 78, 12.5; 115, 12.5; 125, 6; 140, 6;
      150, 11; 165, 11; 180, 0],
    extrapolation=Blocks.Types.Extrapolation.Periodic) "A made-up urban cycle: s, and m/s";
  Blocks.Continuous.PI rider(k=0.1, T=1, initType=Blocks.Types.Init.InitialState);

  output Real target(unit="m/s") = cycle.y[1] "Speed that the rider wants";
  output Real speed(unit="m/s") = body.v;
  output Real voltage(unit="V") = pack.v;
  output Real current(unit="A") = pack.i "Negative on discharge";
  output Real cellCurrent[2](each unit="A") = pack.group[1].cellCurrent "In the first group";
equation
  rider.u = target - speedometer.v;
  connect(rider.y, chopper.duty);
  connect(pack.p, chopper.p1);
  connect(pack.n, chopper.n1);
  connect(chopper.p2, motor.pin_ap);
  connect(chopper.n2, motor.pin_an);
  connect(chopper.n1, ground.p);
  connect(chopper.n2, ground.p);
  connect(motor.flange, wheel.flangeR);
  connect(wheel.flangeT, body.flange_a);
  connect(drag.flange, body.flange_b);
  connect(speedometer.flange, body.flange_b);
  annotation (experiment(StopTime=360, Interval=0.2));
end Scooter;
