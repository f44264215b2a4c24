within ParaCell.Interfaces;
connector TemperatureSignal = Units.Temperature "A temperature as a signal, for a component that is declared as an input"
  annotation (defaultComponentName="T", defaultComponentPrefixes="input", Documentation(info="<html>
<p>Connect it to any real signal in kelvin, or give it a value, as in <code>cell(T=298.15)</code>.</p>
</html>"), Icon(graphics={
    Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, lineColor={0,0,127}, fillColor={0,0,127}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Polygon(points={{0,50},{100,0},{0,-50},{0,50}}, lineColor={0,0,127}, fillColor={0,0,127}, fillPattern=FillPattern.Solid),
    Text(extent={{-700,25},{-20,-25}}, textString="%name", textColor={0,0,127}, horizontalAlignment=TextAlignment.Right)}));
