"""The plumbing that turns kernels into machine code. It knows nothing of number formats."""
