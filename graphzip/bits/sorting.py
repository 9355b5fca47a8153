"""The path of `graphzip.kernels.sorting` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.sorting import *
