"""`np.finfo` and `sys.float_info`, which describe the running arithmetic."""

import sys
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.numpy_api.limits import Finfo
from studies.emulation.stand_ins.registry import stands_for
from studies.emulation.values.host import Host
from studies.emulation.values.numbers import as_float


class FloatInfo(Finfo):
    rounds = sys.float_info.rounds

    epsilon = property(lambda self: as_float(self.eps))
    max = property(lambda self: as_float(self._number(self._range[2])))
    min = property(lambda self: as_float(self.tiny))
    radix = property(lambda self: self._radix)
    mant_dig = property(lambda self: self._digits)
    dig = Finfo.precision
    max_exp = Finfo.maxexp
    min_exp = property(lambda self: self.minexp + 1)
    max_10_exp = property(lambda self: self._exponent(2, 10))
    min_10_exp = property(lambda self: self._exponent(1, 10) + 1)

    def __repr__(self) -> str:
        names = "max max_exp max_10_exp min min_exp min_10_exp dig mant_dig epsilon radix rounds"
        return f"sys.float_info({', '.join(f'{n}={getattr(self, n)}' for n in names.split())})"


@stands_for(np.finfo)
def _finfo(host: Host, dtype: Any) -> Any:
    if isinstance(dtype, Array | float) or dtype == host.arithmetic:
        return Finfo(host.engine, host.round_computed)
    host.is_running(np.finfo(dtype).dtype)
    return Finfo(host.engine, host.round_computed)
