"""Why a file is refused. Readers raise `Refusal` with the cause and the line, and `naming` adds the file's name."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import pyarrow as pa

from wind_assets.ingest.errors import UnreadableFileError

_DAMAGE = (
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    pa.ArrowInvalid,
    NotImplementedError,
    UnicodeError,
    OSError,
)


class SuggestedSetting(NamedTuple):
    """The setting that would resolve a refusal, and its possible values, the likeliest first."""

    key: str
    choices: tuple[str, ...] = ()


class Refusal(Exception):
    def __init__(self, cause: str, line: int | None = None, suggestion: SuggestedSetting | None = None) -> None:
        super().__init__(cause)
        self.line, self.suggestion = line, suggestion


class AmbiguousFileError(UnreadableFileError):
    def __init__(self, message: str, suggestion: SuggestedSetting | None = None) -> None:
        super().__init__(message)
        self.suggestion = suggestion


class FutureRefusal(Refusal):
    def __init__(self, cause: str, line: int, retry_at: float) -> None:
        """`retry_at` is the Unix time from which the rows are no longer in the future."""
        super().__init__(cause, line)
        self.retry_at = retry_at


class FutureFileError(UnreadableFileError):
    def __init__(self, message: str, retry_at: float | None = None) -> None:
        super().__init__(message)
        self.retry_at = retry_at


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        place = name if refusal.line is None else f"{name}, line {refusal.line}"
        if isinstance(refusal, FutureRefusal):
            raise FutureFileError(f"{place}: {refusal}", refusal.retry_at) from None
        if refusal.suggestion:
            raise AmbiguousFileError(f"{place}: {refusal}", refusal.suggestion) from None
        raise UnreadableFileError(f"{place}: {refusal}") from None
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
            raise UnreadableFileError(f"{name}: cannot be opened: {error.strerror}.") from error
        raise UnreadableFileError(f"{name}: damaged or cut short ({error}). Export or copy it again.") from error


def shown(value: object) -> str:
    """A cell for a message: quoted, short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
