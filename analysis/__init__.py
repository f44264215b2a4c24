"""Cycler files, dV/dQ, peak features, sweeps and diagnosis."""
