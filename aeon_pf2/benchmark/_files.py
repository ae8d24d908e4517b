"""Reading text as people save it, and writing files that are never half there."""

import codecs
import hashlib
import os
import re
import uuid
from pathlib import Path
from typing import Any

from aeon_pf2._runtime.warnings import warn
from aeon_pf2.exceptions import AmbiguousInputWarning

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPESET_MINUS = re.compile(r"((?<!\w)|(?<=[\d.][eE]))\u2212(?=[.,]?\d|inf)")


def read_lines(path: Path) -> list[tuple[int, str]]:
    """Return the lines that are not blank, with their numbers."""
    data = path.read_bytes()
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8"
    )
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _from_code_page(data, path) if encoding == "utf-8" else "\0"
    if "\0" in text:
        raise ValueError(f"{path} is not {encoding.upper()} text; save it as UTF-8.")
    text = _TYPESET_MINUS.sub("-", text.replace("\ufeff", ""))
    lines = enumerate(re.split(r"\r\n|\r|\n", text), start=1)
    return [(number, line) for number, line in lines if line.strip(" \t,;\xa0\x1a")]


def _from_code_page(data: bytes, path: Path) -> str:
    """Read what Excel saves as plain CSV; or return a NUL if `data` is not that."""
    text = data.decode("cp1252", errors="replace")
    has_utf8 = not data.decode("utf-8", errors="ignore").isascii()
    if has_utf8 or "\ufffd" in text or "\0" in text:
        return "\0"
    warn(
        AmbiguousInputWarning,
        f"encoding of {path}",
        f"{path} is not UTF-8, and is read as Windows-1252. If it has another "
        "encoding, its labels will be misspelled: save it as UTF-8.",
    )
    return text


def as_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
    return f"'{value}" if is_formula else value


def file_name(text: str) -> str:
    """Return `text` if it is safe as a folder's name, or a safe and distinct one."""
    safe = re.sub(r"[^\w+() .-]|^\.|[ .]$", "_", text)[:100]
    if safe == text and text:
        return text
    return f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a killed run leaves it old or new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
