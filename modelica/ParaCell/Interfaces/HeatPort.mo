within ParaCell.Interfaces;
connector HeatPort "Thermal port"
  Units.Temperature T "Temperature";
  flow Units.Power Q_flow "Heat flow into the port";
  annotation (defaultComponentName="port", Documentation(info="<html>
<p>Connected ports have one temperature, and their heat flows add up to zero. It fits the heat ports of the Modelica
Standard Library.</p>
</html>"), Icon(graphics={
    Rectangle(extent={{-100,100},{100,-100}}, lineColor={191,0,0}, fillColor={191,0,0}, fillPattern=FillPattern.Solid)}), Diagram(graphics={
    Rectangle(extent={{-40,40},{40,-40}}, lineColor={191,0,0}, fillColor={191,0,0}, fillPattern=FillPattern.Solid),
    Text(extent={{50,100},{450,50}}, textString="%name", textColor={191,0,0}, horizontalAlignment=TextAlignment.Left)}));
end HeatPort;
