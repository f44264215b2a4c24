"""The built-in compiler: Modelica in, C out. ``_translate`` runs its stages in order."""
