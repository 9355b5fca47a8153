"""The compiled side of kernels. Only this package imports numba and llvmlite."""
