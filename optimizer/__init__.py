"""Plan redundancy for computer networks: `load` a scenario, then `evaluate`, `plan` or `curve`.

The names in `__all__` are the public interface. Everything else may change between releases.
Each is imported on first use, so that the command starts fast.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
