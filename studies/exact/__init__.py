"""Error-free arithmetic on the stored numbers, so that measuring adds no error of its own."""
