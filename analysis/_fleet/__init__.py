"""Runs many independent cases on local cores or on any `concurrent.futures` executor."""

from ._checkpoint import Study
from ._run import MOST_CASES, Fleet, check_count, run_cases
from ._task import Failure

__all__ = ["MOST_CASES", "Failure", "Fleet", "Study", "check_count", "run_cases"]
