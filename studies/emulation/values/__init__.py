"""The numbers that emulated code holds, and the operators on them."""
