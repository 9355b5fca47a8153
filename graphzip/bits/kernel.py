"""The path of `graphzip.kernels` in release 1.0.0, kept for plug-ins."""

from graphzip.kernels.decorators import *
from graphzip.kernels.runner import *
from graphzip.kernels.spans import *
