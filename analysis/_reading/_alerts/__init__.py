"""The last stage: what is plainly wrong with a channel or a group, with no model."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
