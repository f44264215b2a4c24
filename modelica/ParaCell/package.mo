within;
package ParaCell "Battery cells in parallel"
  extends ParaCell.Icons.Package;
  annotation (version="0.1.0", Documentation(info="<html>
<p>Equivalent-circuit cells, parallel groups and packs, for studying how cells share current.
Start with the <a href=\"modelica://ParaCell.UsersGuide\">user's guide</a>.</p>
</html>"), Icon(graphics={
    Line(points={{-80,0},{-12,0}}, color={0,0,255}),
    Line(points={{-12,60},{-12,-60}}, color={0,0,255}),
    Rectangle(extent={{8,32},{24,-32}}, lineColor={0,0,255}, fillColor={0,0,255}, fillPattern=FillPattern.Solid),
    Line(points={{24,0},{80,0}}, color={0,0,255})}));
end ParaCell;
