within ParaCell.Interfaces;
connector RealInput = input Real "Signal input"
  annotation (defaultComponentName="u", Documentation(info="<html>
<p>It fits the real signals of the Modelica Standard Library.</p>
</html>"), Icon(graphics={
    Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={0,0,127}, fillColor={0,0,127}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Polygon(points={{0,50},{100,0},{0,-50},{0,50}}, lineColor={0,0,127}, fillColor={0,0,127}, fillPattern=FillPattern.Solid),
    Text(extent={{-700,25},{-20,-25}}, textString="%name", textColor={0,0,127}, horizontalAlignment=TextAlignment.Right)}));
