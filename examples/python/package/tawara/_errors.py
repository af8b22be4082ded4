"""What the package raises and warns of."""


class Error(Exception):
    """The base of Tawara's own exceptions."""


class InputError(Error, ValueError):
    """Data that cannot be used. The message names the place and the cause."""


class MissingFileError(InputError, FileNotFoundError):
    """An input file that does not exist."""


class SettingError(Error, ValueError):
    """A keyword's value that cannot be used. The message names it and says what would do."""


class UsageError(SettingError):
    """The same from the program's parser, which still speaks of flags."""


class OutputError(Error, OSError):
    """A file that could not be written."""


class TawaraWarning(UserWarning):
    """A reason to doubt a result."""
