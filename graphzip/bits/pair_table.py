"""The path of `graphzip.kernels.pair_table` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.pair_table import *
