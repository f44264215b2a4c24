within ParaCell.Records;
record OcvRData "Parameters of an open-circuit voltage behind a resistance"
  extends Icons.Record;
  parameter Units.Capacity capacity(min=1e-9) = 60 "Capacity" annotation (Dialog(group="Cell"));
  parameter Units.Resistance resistance(displayUnit="mOhm", min=1e-9) = 2e-3 "Series resistance"
    annotation (Dialog(group="Cell"));
  annotation (defaultComponentName="cellData", defaultComponentPrefixes="parameter", Documentation(info="<html>
<p>For <a href=\"modelica://ParaCell.Assemblies.ParallelGroup\">ParallelGroup</a> and
<a href=\"modelica://ParaCell.Benches.Group\">Group</a>. The open-circuit voltage is chosen apart, as their
<code>Chemistry</code>.</p>
<h4>Assumptions</h4>
<p>The values are constant over state of charge, temperature and life.</p>
</html>"));
end OcvRData;
