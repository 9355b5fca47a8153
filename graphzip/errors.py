"""The errors that graphzip reports to people."""


class GraphzipError(Exception):
    """A failure whose message names the cause and, where there is one, the cure."""


class InputError(GraphzipError):
    """An input graph cannot be read as it stands."""


class OptionError(GraphzipError, ValueError):
    """An option, a codec parameter or a combination of them is not valid."""


class DamagedError(GraphzipError):
    """Stored bytes fail their checksum or do not describe a graph."""


class UnsupportedError(GraphzipError):
    """A newer graphzip, a codec or an optional package is needed."""


class UnknownNodeError(GraphzipError, KeyError):
    """The graph has no such node."""

    def __str__(self) -> str:
        return str(self.args[0])
