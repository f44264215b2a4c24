within ParaCell;
package UsersGuide "User's guide"
  annotation (DocumentationClass=true, Documentation(info="<html>
<h4>Where to start</h4>
<p>Simulate <a href=\"modelica://ParaCell.Examples.CapacityImbalance\">CapacityImbalance</a> and plot
<code>bench.cellCurrent</code>. In your own circuit, use a cell, a
<a href=\"modelica://ParaCell.Assemblies.ParallelGroup\">ParallelGroup</a> or a
<a href=\"modelica://ParaCell.Assemblies.Pack\">Pack</a>. The models in
<a href=\"modelica://ParaCell.Benches\">Benches</a> have signals in place of pins, for export as FMUs.</p>
<h4>Conventions</h4>
<ul>
<li>Current flows into the positive pin, so it is <strong>negative on discharge</strong>.</li>
<li>Capacity is in A.h. Everything else is in SI units.</li>
<li>The library does not need the Modelica Standard Library, but its pins and heat ports connect to those of that library.</li>
<li>Choose a chemistry with <code>redeclare model Chemistry = ParaCell.Chemistries.Wong2024</code>.
For one with parameters, first declare <code>model MyCell = ParaCell.Chemistries.Table(...)</code>.</li>
</ul>
<h4>Assumptions</h4>
<p>A cell is an open-circuit voltage behind a resistance, with RC pairs and one temperature if you ask for them.
There is no diffusion, hysteresis, entropic heat, self-discharge or ageing.
An assertion stops a cell that leaves <code>minSoc</code> to <code>maxSoc</code>.</p>
<h4>Reference</h4>
<p>Wong, Weng, Pannala, Choi, Siegel and Stefanopoulou (2024), <em>Differential Voltage Analysis and Patterns in
Parallel-Connected Pairs of Imbalanced Cells</em>, arXiv:2405.17754.</p>
</html>"));
end UsersGuide;
