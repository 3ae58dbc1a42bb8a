"""The frequencies of a Fourier transform, whose length NumPy's own code would have rounded."""

from typing import Any

import numpy as np

from studies.emulation.stand_ins.registry import with_original


@with_original(np.fft.fftfreq, np.fft.rfftfreq)
def _frequencies(host: Any, original: Any, n: int, d: Any = 1.0, device: Any = None) -> Any:
    counts = np.rint(original(n) * n).astype(int)
    return host.divide(host.divide(counts, n), d)
