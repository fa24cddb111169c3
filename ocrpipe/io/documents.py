"""Read users' text, XML and JSON files, in any encoding and within the size limits."""

import codecs
import json
import re
from contextlib import suppress
from typing import BinaryIO

import numpy as np
from lxml import etree

from ocrpipe.errors import DocumentError
from ocrpipe.io.limits import InputSettings, Limits

Element = etree._Element

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0?\0": "utf-16-le",
    b"\0<\0?": "utf-16-be",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.:-]+)")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_CHUNK = 1 << 16
_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_document(head: bytes) -> bool:
    """Return whether a file's first bytes begin XML, HTML or JSON."""
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*[<{]", head))


def read_text(file: BinaryIO, where: str, input_settings: InputSettings) -> str:
    """Return a file's decoded text, or raise a `DocumentError` that names `where`.

    Unicode is tried first, so one --encoding serves a folder in which only some files need it.
    """
    data = _read_within(file, where, input_settings.limits)
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    declared = [found[1].decode()] if (found := _DECLARED.match(data)) else []
    for encoding in marked[:1] or ["utf-8", *declared, *filter(None, [input_settings.encoding])]:
        with suppress(UnicodeError, LookupError):
            if "\0" not in (text := data.decode(encoding)):
                return text.lstrip("\ufeff").rstrip("\x1a")  # DOS ended files with Ctrl-Z
    if marked:
        raise DocumentError(f"{where}: the text is damaged or cut short. Save it again.")
    before = re.split("[\0\ufffd]", data.decode(errors="replace"), maxsplit=1)[0]
    line = before.count("\n") + 1
    tried = f"UTF-8 or {input_settings.encoding}" if input_settings.encoding else "UTF-8"
    raise DocumentError(
        f"{where}, line {line}: the text is not {tried}. "
        "Name its code page, as in --encoding cp1252, or save it as UTF-8."
    )


def parse_xml(text: str, where: str, limits: Limits) -> Element:
    """Parse `text` and return its root element.

    Raises `DocumentError` if the XML is malformed, declares entities, or is over a limit.
    """
    if "<!ENTITY" in text:
        raise DocumentError(f"{where}: XML that declares entities is refused. Export it without.")
    _check_nodes(text.count("<") - text.count("</") + text.count("="), where, limits)
    data = _DECLARATION.sub("", text).encode(errors="replace")
    parser = etree.XMLPullParser(
        ("start", "end"), resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True
    )
    depth = 0
    try:
        for start in range(0, len(data), _CHUNK):
            try:
                parser.feed(data[start : start + _CHUNK])
            finally:  # libxml2 has a depth limit too, with a less helpful message
                for event, _ in parser.read_events():
                    if (depth := depth + (1 if event == "start" else -1)) > limits.xml_depth:
                        raise DocumentError(
                            f"{where}: the depth of the XML is {limits.exceeded('xml_depth')}"
                        )
        root: Element = parser.close()
    except etree.XMLSyntaxError as error:
        raise DocumentError(
            f"{where}: the XML is malformed ({error.msg}). Export it again."
        ) from error
    return root


def parse_json(text: str, where: str, limits: Limits) -> object:
    """Parse `text`, or raise `DocumentError` if it is malformed or over a limit."""
    _check_nodes(text.count(",") + sum(map(text.count, "[]{}")) // 2, where, limits)
    data = text.encode(errors="replace")
    _check_nodes(data.count(b'"') // 4, where, limits)  # a key and its value have four
    brackets = _JSON_STRING.sub(b"", data).translate(None, _NOT_BRACKETS)
    depths = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), 1, -1).cumsum()
    if depths.max(initial=0) > limits.xml_depth:
        raise DocumentError(f"{where}: the depth of the JSON is {limits.exceeded('xml_depth')}")
    try:
        return json.loads(text, strict=False)  # real manifests have line breaks in their labels
    except (ValueError, RecursionError) as error:
        raise DocumentError(
            f"{where}: the JSON is malformed ({error}). Export it again."
        ) from error


def local_name(element: Element) -> str:
    """Return the element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _check_nodes(count: int, where: str, limits: Limits) -> None:
    """Refuse a file by a rough count, before parsing takes some 200 bytes for each node."""
    if count > limits.nodes:
        raise DocumentError(f"{where}: its number of nodes is {limits.exceeded('nodes')}")


def _read_within(file: BinaryIO, where: str, limits: Limits) -> bytes:
    if (megabytes := file.seek(0, 2) / 1e6) > limits.xml_mb:
        raise DocumentError(f"{where}: it has {megabytes:.3g} MB, {limits.exceeded('xml_mb')}")
    file.seek(0)
    return file.read()
