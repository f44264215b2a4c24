"""What every stage uses: the table, names, numbers, dates, options and array helpers."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
