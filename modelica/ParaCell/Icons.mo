within ParaCell;
package Icons "Shared icons"
  partial package Package "Icon of a package"
    annotation (Icon(graphics={
      Rectangle(extent={{-100,-100},{100,100}}, radius=20, lineColor={128,128,128}, fillColor={245,245,245}, fillPattern=FillPattern.Solid)}));
  end Package;

  partial package ExamplesPackage "Icon of a package of examples"
    extends Package;
    annotation (Icon(graphics={
      Polygon(points={{-40,55},{60,0},{-40,-55},{-40,55}}, lineColor={40,130,80}, fillColor={40,130,80}, fillPattern=FillPattern.Solid)}));
  end ExamplesPackage;

  partial record Record "Icon of a record"
    annotation (Icon(graphics={
      Rectangle(extent={{-100,-75},{100,75}}, radius=20, lineColor={64,64,64}, fillColor={255,215,136}, fillPattern=FillPattern.Solid),
      Line(points={{-100,25},{100,25}}, color={64,64,64}),
      Line(points={{-100,-25},{100,-25}}, color={64,64,64}),
      Line(points={{0,75},{0,-75}}, color={64,64,64}),
      Text(extent={{-150,125},{150,85}}, textString="%name", textColor={0,0,255})}));
  end Record;

  partial model Example "Icon of a model that runs as it is"
    annotation (Icon(graphics={
      Ellipse(extent={{-100,-100},{100,100}}, lineColor={40,130,80}),
      Polygon(points={{-35,55},{60,0},{-35,-55},{-35,55}}, lineColor={40,130,80}, fillColor={40,130,80}, fillPattern=FillPattern.Solid)}));
  end Example;

  partial model Cell "Icon of a cell"
    annotation (Icon(graphics={
      Line(points={{-90,0},{-10,0}}, color={0,0,255}),
      Line(points={{-10,50},{-10,-50}}, color={0,0,255}),
      Rectangle(extent={{6,25},{16,-25}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Line(points={{-50,30},{-26,30}}, color={0,0,255}),
      Line(points={{-38,42},{-38,18}}, color={0,0,255}),
      Line(points={{10,0},{90,0}}, color={0,0,255}),
      Text(extent={{-150,100},{150,60}}, textString="%name", textColor={0,0,255})}));
  end Cell;

  partial model Battery "Icon of several cells"
    annotation (Icon(graphics={
      Rectangle(extent={{-90,60},{90,-60}}, radius=10, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-90,0},{-60,0}}, color={0,0,255}),
      Line(points={{90,0},{40,0}}, color={0,0,255}),
      Rectangle(extent={{-60,28},{40,-28}}, lineColor={0,0,255}),
      Rectangle(extent={{-38,44},{24,12}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-44,36},{-38,20}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-38,-12},{24,-44}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-44,-20},{-38,-36}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Line(points={{-84,24},{-66,24}}, color={0,0,255}),
      Line(points={{-75,33},{-75,15}}, color={0,0,255}),
      Text(extent={{-150,125},{150,85}}, textString="%name", textColor={0,0,255})}));
  end Battery;

  partial model Pack "Icon of groups in series"
    annotation (Icon(graphics={
      Rectangle(extent={{-90,60},{90,-60}}, radius=10, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-90,0},{-62,0}}, color={0,0,255}),
      Line(points={{-16,0},{-6,0}}, color={0,0,255}),
      Line(points={{40,0},{90,0}}, color={0,0,255}),
      Rectangle(extent={{-62,28},{-16,-28}}, lineColor={0,0,255}),
      Rectangle(extent={{-52,40},{-22,16}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-57,34},{-52,22}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-52,-16},{-22,-40}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-57,-22},{-52,-34}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-6,28},{40,-28}}, lineColor={0,0,255}),
      Rectangle(extent={{4,40},{34,16}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-1,34},{4,22}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{4,-16},{34,-40}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-1,-22},{4,-34}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Line(points={{-84,24},{-68,24}}, color={0,0,255}),
      Line(points={{-76,32},{-76,16}}, color={0,0,255}),
      Text(extent={{-150,125},{150,85}}, textString="%name", textColor={0,0,255})}));
  end Pack;

  partial model Bench "Icon of a battery with signals in place of pins"
    annotation (Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, lineColor={0,0,127}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-34,12},{26,-12}}, lineColor={0,0,255}),
      Rectangle(extent={{-20,20},{16,4}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-26,16},{-20,8}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-20,-4},{16,-20}}, lineColor={0,0,255}, fillColor={170,213,255}, fillPattern=FillPattern.Solid),
      Rectangle(extent={{-26,-8},{-20,-16}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,-110},{150,-150}}, textString="%name", textColor={0,0,255})}));
  end Bench;

  partial model Curve "Icon of a chemistry"
    annotation (Icon(graphics={
      Rectangle(extent={{-100,-100},{100,100}}, lineColor={128,128,128}),
      Line(points={{-80,-80},{-70,-20},{-10,5},{10,25},{80,70}}, color={0,0,255}, smooth=Smooth.Bezier),
      Text(extent={{-150,150},{150,110}}, textString="%name", textColor={0,0,255})}));
  end Curve;

  partial model Source "Icon of a source"
    annotation (Icon(graphics={
      Ellipse(extent={{-50,50},{50,-50}}, lineColor={0,0,255}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-90,0},{-50,0}}, color={0,0,255}),
      Line(points={{0,50},{0,-50}}, color={0,0,255}),
      Line(points={{50,0},{90,0}}, color={0,0,255}),
      Text(extent={{-150,-60},{150,-100}}, textString="%name", textColor={0,0,255})}));
  end Source;
  annotation (Documentation(info="<html>
<p>These classes hold drawings only.</p>
</html>"));
end Icons;
