"""The table in §4 of E. A. Puzanova, "Accounting for the error of machine computation in
Karmarkar's method": values at the last iteration of M and MT on an ES-1061.
"""

from typing import NamedTuple


class Published(NamedTuple):
    """One row of the table."""

    iterations: int
    distance: float  # ‖x̃ − x*‖
    objective: float  # cᵀx̃
    noise: float  # |Yᵀγ|
    direction_norm: float  # ‖c_p‖
    residual: float  # ‖Ax̃‖


TABLE = {
    (10, 40): {
        "M": Published(8, 3.1e-3, 5.1e-4, 2.3e-4, 6.8e-5, 2.0e-7),
        "MT": Published(26, 2.6e-11, 3.5e-12, 3.0e-13, 2.2e-13, 1.3e-15),
    },
    (15, 40): {
        "M": Published(12, 1.7e-5, 5.8e-5, 3.4e-5, 1.2e-5, 9.3e-7),
        "MT": Published(32, 5.4e-14, 2.4e-13, 4.2e-14, 3.9e-14, 1.9e-14),
    },
    (20, 80): {
        "M": Published(12, 2.9e-4, 2.9e-4, 5.4e-5, 3.0e-5, 5.7e-7),
        "MT": Published(32, 4.3e-13, 3.1e-13, 4.0e-14, 4.0e-14, 6.9e-15),
    },
    (30, 400): {
        "M": Published(8, 1.8e-2, 1.5e-2, 6.4e-4, 3.1e-5, 7.7e-7),
        "MT": Published(24, 5.6e-11, 4.1e-11, 8.5e-13, 7.1e-13, 1.0e-13),
    },
    (35, 145): {
        "M": Published(9, 1.7e-3, 6.2e-3, 4.1e-3, 7.1e-4, 1.1e-5),
        "MT": Published(26, 1.3e-11, 2.0e-10, 1.9e-11, 1.4e-11, 2.3e-14),
    },
    (50, 150): {
        "M": Published(5, 3.1e-2, 1.8e-2, 1.1e-3, 1.1e-3, 2.0e-6),
        "MT": Published(26, 4.9e-10, 2.2e-11, 7.5e-12, 4.3e-12, 3.7e-11),
    },
    (50, 200): {
        "M": Published(9, 4.7e-4, 7.2e-3, 2.6e-3, 6.4e-4, 2.2e-5),
        "MT": Published(28, 4.4e-13, 1.3e-11, 2.4e-12, 2.2e-12, 2.4e-13),
    },
    (100, 200): {
        "M": Published(11, 1.8e-3, 6.4e-3, 2.2e-3, 8.1e-4, 2.1e-6),
        "MT": Published(35, 1.9e-12, 4.3e-11, 1.4e-12, 3.4e-13, 1.3e-14),
    },
}
