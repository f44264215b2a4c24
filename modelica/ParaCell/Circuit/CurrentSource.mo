within ParaCell.Circuit;
model CurrentSource "Drives a current out of its positive pin"
  extends Interfaces.OnePort;
  extends Icons.Source;
  Interfaces.RealInput current(unit="A") "Current delivered, negative to discharge a battery"
    annotation (Placement(transformation(origin={0,70}, extent={{-10,-10},{10,10}}, rotation=270)));
equation
  i = -current;
  annotation (defaultComponentName="source", Documentation(info="<html>
<h4>Equations</h4>
<pre>
i = -current
</pre>
<h4>Assumptions</h4>
<p>The source is ideal: it drives its current at any voltage.</p>
</html>"), Icon(graphics={
    Polygon(points={{-86,0},{-62,12},{-62,-12},{-86,0}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
    Line(points={{0,60},{0,50}}, color={0,0,127})}));
end CurrentSource;
