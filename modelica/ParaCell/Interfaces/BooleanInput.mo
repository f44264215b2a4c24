within ParaCell.Interfaces;
connector BooleanInput = input Boolean "Logical input"
  annotation (defaultComponentName="u", Documentation(info="<html>
<p>It fits the Boolean signals of the Modelica Standard Library.</p>
</html>"), Icon(graphics={
    Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={255,0,255}, fillColor={255,0,255}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Polygon(points={{0,50},{100,0},{0,-50},{0,50}}, lineColor={255,0,255}, fillColor={255,0,255}, fillPattern=FillPattern.Solid),
    Text(extent={{-700,25},{-20,-25}}, textString="%name", textColor={255,0,255}, horizontalAlignment=TextAlignment.Right)}));
