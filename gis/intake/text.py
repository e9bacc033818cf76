"""Bytes to text, and text to a form in which spellings can be compared."""

import codecs
import unicodedata
from pathlib import Path

from yuremap.core.errors import InputError

_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def require_file(path: Path, setting: str | None = None) -> None:
    """Stop with a plain message unless the file or folder exists."""
    if not path.exists():
        remedy = f"Correct {setting}; a relative path starts from the scenario file's folder."
        raise InputError(path, "the file does not exist", remedy if setting else "Check the path.")


def read_text(path: Path) -> str:
    """A text file as Windows may have saved it: by its byte-order mark, else UTF-8, else CP932."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Give a readable file.") from None
    for encoding in [name for mark, name in _MARKS if data.startswith(mark)] or ["utf-8", "cp932"]:
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise InputError(path, "it is not text in UTF-8, UTF-16 or CP932", "Save it as UTF-8.")


def normalise(text: str) -> str:
    """Text without its differences of case, width and spacing.

    >>> normalise(" ＲＣ　造 ")
    'rc造'
    """
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
