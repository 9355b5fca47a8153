"""The path of `graphzip.kernels.primitives` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.primitives import *
from graphzip.kernels.primitives import PEEK_BITS

WINDOW = PEEK_BITS
