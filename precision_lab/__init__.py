"""Run one algorithm in any floating-point arithmetic, and measure its rounding error.

The public names are listed in `__init__.pyi`. Each loads on first use, so that the command line
starts quickly.
"""

import sys
from importlib.machinery import ModuleSpec

import lazy_loader

from precision_lab.name_clashes import refuse_shadowed_packages


class _FormerModules:
    """Stands in for the importer in `emulators.moved`, which would load NumPy at every start."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith("precision_lab."):
            return None
        from emulators.moved import FormerModules

        return FormerModules.find_spec(name)


refuse_shadowed_packages()
sys.meta_path.append(_FormerModules)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
