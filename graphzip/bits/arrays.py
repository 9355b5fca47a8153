"""The path of `graphzip.kernels.arrays` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.arrays import *
