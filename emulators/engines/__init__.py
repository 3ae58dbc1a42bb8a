"""Engines hold and compute the numbers behind an `Array`. All of them give the same bits."""
