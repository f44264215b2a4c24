within ParaCell.Interfaces;
connector NegativePin "Negative electrical pin"
  Units.Voltage v "Potential";
  flow Units.Current i "Current into the pin";
  annotation (defaultComponentName="n", Documentation(info="<html>
<p>This is a <a href=\"modelica://ParaCell.Interfaces.Pin\">Pin</a> that is drawn as a hollow square, as in the Modelica
Standard Library. Any pin connects to any other.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Rectangle(extent={{-40,40},{40,-40}}, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Text(extent={{-100,110},{100,50}}, textString="%name", textColor={0,0,255})}));
end NegativePin;
