within ParaCell;
package Examples "The three pairs of Wong et al. (2024), and two packs"
  extends ParaCell.Icons.ExamplesPackage;
  annotation (Documentation(info="<html>
<p>Each model runs as it is. In those with a bench, plot <code>bench.voltage</code> and <code>bench.cellCurrent</code>.
To draw a circuit of your own, start from <a href=\"modelica://ParaCell.Examples.PackOnResistor\">PackOnResistor</a>.</p>
</html>"));
end Examples;
