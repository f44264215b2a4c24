"""The ParaCell Modelica library, the only place where the physics is written."""

from pathlib import Path

__all__ = ["LIBRARY"]

LIBRARY = Path(__file__).resolve().parent / "ParaCell"
"""The package's folder. Open its ``package.mo`` in any Modelica tool."""
