"""Exceptions and warnings. A message names the cause and the remedy."""


class Error(Exception):
    """Any failure of gifs."""


class InputError(Error, ValueError):
    """A system, file or option is wrong, or past a limit."""


class GpuError(Error, RuntimeError):
    """No adapter was found, or the GPU failed."""


class OutputError(Error, OSError):
    """The operating system refused, for example because the disk is full."""


class GifsWarning(UserWarning):
    """Something to know of a result, such as that a formula's reading was a guess."""
