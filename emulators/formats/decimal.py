"""Decimal formats, as in textbooks and IEEE 754, but with no bit patterns."""

from emulators.formats.family import BY_RADIX, Family

DECIMAL = BY_RADIX[10] = Family("decimal", 10, "decimal:digits={}", tiny_before_rounding=True)
