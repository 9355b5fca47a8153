"""The path of the codec interface in release 1.0.0, kept for plug-ins and pickles."""

from graphzip.codecs.contract import *
from graphzip.codecs.indexed import *
