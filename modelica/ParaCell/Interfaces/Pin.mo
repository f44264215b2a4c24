within ParaCell.Interfaces;
connector Pin "Electrical pin"
  Units.Voltage v "Potential";
  flow Units.Current i "Current into the pin";
  annotation (defaultComponentName="pin", Documentation(info="<html>
<p>Connected pins have one potential, and their currents add up to zero. It fits the pins of the Modelica Standard
Library.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Rectangle(extent={{-40,40},{40,-40}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
    Text(extent={{-100,110},{100,50}}, textString="%name", textColor={0,0,255})}));
end Pin;
