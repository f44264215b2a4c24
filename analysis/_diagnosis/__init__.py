"""Diagnosing imbalance from terminal data."""
