"""The path of `graphzip.kernels.hints` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.hints import *
