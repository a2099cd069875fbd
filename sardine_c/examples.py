"""The shipped cases. Their data are simulated."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# An installed package holds the cases; in a checkout they stand beside it.
CASES = _PACKAGE / "dat_files" if (_PACKAGE / "dat_files").is_dir() else _PACKAGE.parent / "dat_files"
