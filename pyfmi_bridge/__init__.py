"""Runs FMUs through FMPy."""
