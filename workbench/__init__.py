"""A Bayesian workbench for fish stocks. `__init__.pyi` lists the whole public API; all else is private."""

import lazy_loader

__version__ = "0.1.0"
# Imported on first use, so that `stockfit --help` and `stockfit data` answer at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
