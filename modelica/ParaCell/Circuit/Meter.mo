within ParaCell.Circuit;
block Meter "Turns an expression into a signal"
  input Real value "What is measured" annotation (Dialog(group="Expression"));
  Interfaces.RealOutput y "The signal" annotation (Placement(transformation(extent={{100,-10},{120,10}})));
equation
  y = value;
  annotation (defaultComponentName="meter", Documentation(info="<html>
<p>Use it to feed an input from a constant or an expression. A conditional output can only be connected, so this also
gives it something to connect to.</p>
<h4>Equations</h4>
<pre>
y = value
</pre>
<h4>Assumptions</h4>
<p>The measurement is exact.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,40},{100,-40}}, lineColor={0,0,127}, fillColor={245,245,245}, fillPattern=FillPattern.Solid),
    Text(extent={{-94,22},{94,-22}}, textString="%value", textColor={64,64,64}),
    Text(extent={{-150,90},{150,50}}, textString="%name", textColor={0,0,255})}));
end Meter;
