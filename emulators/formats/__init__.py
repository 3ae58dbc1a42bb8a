"""Which numbers exist: one file for each family of formats; rounding modes; flags."""

from emulators.formats import binary, decimal, hexadecimal  # noqa: F401 (they enter themselves)
from emulators.formats.format import Format as Format  # stored pickles look for it here
