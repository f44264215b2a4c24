from ._current import corrected_current as corrected_current
