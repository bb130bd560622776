"""The exceptions, which `gpuraster` exports."""

from ._terminal import printable


class Error(Exception):
    """The base of every error that gpuraster raises."""

    __module__ = "gpuraster"


class ArgumentError(Error, ValueError, TypeError):
    """An argument has the wrong type, shape or value."""

    __module__ = "gpuraster"


class StateError(Error, RuntimeError):
    """A call came at a time when it makes no sense."""

    __module__ = "gpuraster"


class DeviceError(Error, RuntimeError):
    """A device, its compiler or the display cannot be used."""

    __module__ = "gpuraster"


class FileError(Error):
    """A file cannot be read or written."""

    __module__ = "gpuraster"

    def __str__(self) -> str:
        return printable(super().__str__())
