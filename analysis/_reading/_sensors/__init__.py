"""Corrects the current by what the voltage shows: its delay, its dropouts and its zero."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
