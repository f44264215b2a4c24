"""Groups in series against the typical one among them, for one stretch of a log."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
