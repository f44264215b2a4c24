within ParaCell.Interfaces;
partial model TwoPin "Two pins, with the voltage between them"
  PositivePin p "Positive pin" annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  NegativePin n "Negative pin" annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Units.Voltage v "Voltage of p over n";
  Units.Current i "Current into p";
equation
  v = p.v - n.v;
  i = p.i;
  annotation (Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = p.v - n.v,  i = p.i
</pre>
<h4>Assumptions</h4>
<p>What flows through <code>n</code> is left to the model that extends this one.</p>
</html>"));
end TwoPin;
