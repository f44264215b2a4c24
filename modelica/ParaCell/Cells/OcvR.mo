within ParaCell.Cells;
model OcvR "Open-circuit voltage behind a resistance"
  extends Interfaces.PartialCell;
equation
  v = ocv + resistance*i;
  annotation (defaultComponentName="cell", Documentation(info="<html>
<h4>Equations</h4>
<pre>
v = ocv(soc) + resistance*i
der(soc) = i/(3600*capacity)
</pre>
<h4>Assumptions</h4>
<p>The resistance is constant, and the voltage follows the current at once. This is the cell of Wong et al. (2024). It
suits low, steady currents at one temperature.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{36,9},{74,-9}}, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}));
end OcvR;
