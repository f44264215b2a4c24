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
<li>Give a type of cell as one record, <code>cellData</code>, from <a href=\"modelica://ParaCell.Records\">Records</a>.</li>
<li>A pack has switches for strings, heat paths and faults, and takes another model of a cell with
<code>redeclare model Cell</code>. <a href=\"modelica://ParaCell.Assemblies.ManagedPack\">ManagedPack</a> adds a contactor and a BMS.</li>
<li>Choose a chemistry with <code>redeclare model Chemistry = ParaCell.Chemistries.Wong2024</code>.
For one with parameters, first declare <code>model MyCell = ParaCell.Chemistries.Table(...)</code>.</li>
</ul>
<h4>Reading the drawings</h4>
<ul>
<li>The positive pin is filled, and the negative pin is hollow.</li>
<li><code>soc</code> is the state of charge of each cell. <code>meanSoc</code>, labelled <em>mean</em>, is that of a whole group or pack.</li>
<li>One symbol stands for an array of cells or groups. A dashed line is a signal that an equation passes on.</li>
<li>Heat ports appear when you tick <code>thermal</code> on the Thermal tab.</li>
</ul>
<h4>Assumptions</h4>
<p>A cell is an open-circuit voltage behind a resistance, with RC pairs and one temperature if you ask for them.
<a href=\"modelica://ParaCell.Cells.SingleParticle\">SingleParticle</a> adds diffusion, kinetics, hysteresis, entropic heat
and a given state of ageing. Each class states its own equations and assumptions.
In a group or a pack, an assertion stops a cell that leaves <code>minSoc</code> to <code>maxSoc</code>.</p>
<h4>Reference</h4>
<p>Wong, Weng, Pannala, Choi, Siegel and Stefanopoulou (2024), <em>Differential Voltage Analysis and Patterns in
Parallel-Connected Pairs of Imbalanced Cells</em>, arXiv:2405.17754.</p>
</html>"), Icon(graphics={
    Ellipse(extent={{-100,100},{100,-100}}, lineColor={75,110,160}, fillColor={75,110,160}, fillPattern=FillPattern.Solid),
    Text(extent={{-80,80},{80,-80}}, textString="i", textColor={255,255,255})}));
end UsersGuide;
