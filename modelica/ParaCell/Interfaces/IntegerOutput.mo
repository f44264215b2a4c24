within ParaCell.Interfaces;
connector IntegerOutput = output Integer "Whole-number output"
  annotation (defaultComponentName="y", Documentation(info="<html>
<p>It fits the integer signals of the Modelica Standard Library.</p>
</html>"), Icon(graphics={
    Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={255,127,0}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Polygon(points={{-100,50},{0,0},{-100,-50},{-100,50}}, lineColor={255,127,0}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Text(extent={{20,25},{700,-25}}, textString="%name", textColor={255,127,0}, horizontalAlignment=TextAlignment.Left)}));
