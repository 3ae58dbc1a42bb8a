"""Run one algorithm in any floating-point arithmetic, and measure its rounding error.

The public names are listed in `__init__.pyi`. Each loads on first use, so that the command line
starts quickly.
"""

import lazy_loader

from precision_lab.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
