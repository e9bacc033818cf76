"""XML, read as a stream and by local names. Entities are never resolved."""

from collections.abc import Iterator, Sequence
from typing import IO, Any

from lxml import etree

from yuremap.core.errors import InputError


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def elements(file: IO[bytes], names: Sequence[str], place: object) -> Iterator[Any]:
    """Each element of these local names, once it is complete. It is dropped when the next is asked for.

    The names must not nest. libxml2's own limits (256 levels, 10 MB of text in a node) stay in force.
    """
    tags = [f"{{*}}{name}" for name in names]
    stream = etree.iterparse(file, tag=tags, resolve_entities=False, no_network=True, remove_comments=True)
    try:
        for count, (_, element) in enumerate(stream):
            if count == 0 and element.getroottree().docinfo.internalDTD is not None:
                raise InputError(place, "it declares a DTD or entities, which are never read", "Remove its DOCTYPE.")
            yield element
            element.clear()
            for finished in (element, *element.iterancestors()):
                while finished.getprevious() is not None and finished.getparent() is not None:
                    del finished.getparent()[0]
    except etree.XMLSyntaxError as error:
        cause = f"it is not well-formed XML ({error.msg})"
        raise InputError(f"{place}, line {error.lineno}", cause, "Download or export it again.") from None
