from .numbers import Arithmetic as Arithmetic
from .numbers import ArithmeticTrap as ArithmeticTrap
from .numbers import Array as Array
from .numbers import arithmetic as arithmetic
from .numbers import fma as fma
from .numbers import use_threads as use_threads
