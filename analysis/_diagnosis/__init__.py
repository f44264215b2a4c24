"""Diagnosing imbalance from a group's voltage and current."""

from ._diagnose import diagnose
from ._records import Diagnosis
from ._report import write_report

__all__ = ["Diagnosis", "diagnose", "write_report"]
