"""A cell's chemistry from the user's files: OCV tables, half-cell curves and BPX."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
