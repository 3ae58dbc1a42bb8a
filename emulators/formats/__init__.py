"""Which numbers exist: one file for each family of formats; rounding modes; flags.

To add a format, start at `backends/named_formats.py`.
"""

# Each family enters itself as it loads. Stored pickles look for these names here.
from emulators.formats import decimal as decimal
from emulators.formats.binary import BinaryLayout as BinaryLayout
from emulators.formats.format import Format as Format
from emulators.formats.hexadecimal import ExtendedHexLayout, HexLayout  # noqa: F401
