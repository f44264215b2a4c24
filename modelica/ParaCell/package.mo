within;
package ParaCell "Battery cells in parallel"
  extends ParaCell.Icons.Package;
  annotation (version="0.1.0", Documentation(info="<html>
<p>Equivalent-circuit cells, parallel groups and packs, for studying how cells share current.
Start with the <a href=\"modelica://ParaCell.UsersGuide\">user's guide</a>.</p>
</html>"));
end ParaCell;
