"""Decoding a text file."""

from pathlib import Path

from sardine_c.files import StrPath


def read_text(path: StrPath) -> str:
    return Path(path).read_text(encoding="utf-8-sig")
