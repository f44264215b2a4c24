within ParaCell.Interfaces;
connector RealOutput = output Real "Signal output"
  annotation (defaultComponentName="y", Documentation(info="<html>
<p>It fits the real signals of the Modelica Standard Library.</p>
</html>"), Icon(graphics={
    Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Polygon(points={{-100,50},{0,0},{-100,-50},{-100,50}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Text(extent={{20,25},{700,-25}}, textString="%name", textColor={0,0,127}, horizontalAlignment=TextAlignment.Left)}));
