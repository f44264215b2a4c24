"""The fourth stage: a log is cut into rests, charges, discharges and other loads."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
