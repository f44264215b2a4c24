"""The built-in compiler: flat Modelica in, C out."""
