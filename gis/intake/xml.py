"""XML, read as a stream and by local names. Entities are never resolved."""

import codecs
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import IO, Any

from lxml import etree

from yuremap.core.errors import InputError

_CHUNK_BYTES = 32_768
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*\?>")
_SHIFT_JIS = re.compile(rb"encoding\s*=\s*[\"'](shift.?jis|(x-)?sjis|windows-31j|cp932|ms932)", re.IGNORECASE)
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _chunks(file: IO[bytes], encoding: str | None) -> tuple[Iterator[bytes], str | None]:
    """The file's bytes, and the encoding to parse them in where that is not the declared one."""
    head = file.read(_CHUNK_BYTES)
    chunks = chain([head.lstrip(b" \t\r\n")], iter(partial(file.read, _CHUNK_BYTES), b""))
    declaration = _DECLARATION.match(head)
    # An editor that adds a byte-order mark leaves the declaration as it was.
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), encoding)
    if encoding is None and declaration and _SHIFT_JIS.search(declaration[0]):
        encoding = "cp932"  # what Windows means by Shift_JIS; libxml2 would stop at 髙 or ①
    if encoding is None:
        return chunks, None
    return (text.encode() for text in codecs.iterdecode(chunks, encoding)), "utf-8"


def _refuse_dtd(element: Any, place: object) -> None:
    if element.getroottree().docinfo.internalDTD is not None:
        raise InputError(place, "it declares a DTD or entities, which are never read", "Remove its DOCTYPE.")


def _completed(file: IO[bytes], names: Sequence[str], place: object, encoding: str | None) -> Iterator[Any]:
    try:
        chunks, parsed_as = _chunks(file, encoding)
        parser = etree.XMLPullParser(
            tag=[f"{{*}}{name}" for name in names],
            encoding=parsed_as,
            resolve_entities=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
            remove_blank_text=True,
        )
        for chunk in chunks:
            parser.feed(chunk)
            # lxml lets an undeclared entity pass, and then starts a new document in the middle of the file.
            for fault in parser.feed_error_log.filter_from_fatals():
                raise etree.XMLSyntaxError(fault.message, fault.type, fault.line, fault.column)
            yield from (element for _, element in parser.read_events())
        _refuse_dtd(parser.close(), place)
        yield from (element for _, element in parser.read_events())
    except etree.XMLSyntaxError as error:
        cause = f"it is not well-formed XML ({error.msg.strip()})"
        raise InputError(f"{place}, line {error.lineno}", cause, "Download or export it again.") from None
    except (UnicodeError, LookupError):
        remedy = "Download or export it again, or correct the encoding setting."
        raise InputError(place, f"its text is not in {encoding or 'the encoding that it declares'}", remedy) from None


def elements(
    file: IO[bytes], names: Sequence[str], place: object, *, discard: Sequence[str] = (), encoding: str | None = None
) -> Iterator[Any]:
    """Each element of these local names, once it is complete. It is dropped when the next is asked for.

    The names must not nest. Elements named in `discard` are emptied as they arrive, to save memory.
    libxml2's own limits (256 levels, 10 MB of text in a node) stay in force.
    """
    for count, element in enumerate(_completed(file, [*names, *discard], place, encoding)):
        if count == 0:
            _refuse_dtd(element, place)
        if discard and local_name(element) in discard:
            element.clear()
            continue
        yield element
        element.clear()
        for finished in (element, *element.iterancestors()):
            while finished.getprevious() is not None and finished.getparent() is not None:
                del finished.getparent()[0]
