"""Random bits for stochastic rounding: SplitMix64, which can jump to any position."""

from threading import Lock

GOLDEN_STEP = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
_WORD = 2**64 - 1


def _mix(z: int) -> int:
    z = (z ^ z >> 30) * MIXERS[0] & _WORD
    z = (z ^ z >> 27) * MIXERS[1] & _WORD
    return z ^ z >> 31


class Stream:
    """Every rounded operation takes one position, whether or not its result is exact."""

    def __init__(self, seed: int, position: int = 0) -> None:
        self.seed = seed
        self.position = position
        self.key = _mix(seed)
        self._lock = Lock()

    def __reduce__(self) -> tuple[type, tuple[int, int]]:
        return Stream, (self.seed, self.position)

    def reserve(self, count: int) -> int:
        """Takes `count` positions, and gives the first."""
        with self._lock:
            self.position += count
            return self.position - count

    def bits_at(self, position: int) -> int:
        """63 random bits."""
        return _mix(self.key + (position + 1) * GOLDEN_STEP & _WORD) >> 1
