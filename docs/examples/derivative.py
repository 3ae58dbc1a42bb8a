"""The derivative of sin at 1 by differences. As the step shrinks, rounding takes over."""

import math

for k in (1, 3, 5, 7):
    h = 10.0**-k
    print(f"h = 1e-{k}  {(math.sin(1 + h) - math.sin(1)) / h:.8f}")
