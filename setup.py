"""Builds each pyx/NAME.pyx as sardine_c.compiled.NAME.

A source whose first line is `# vectorised` is built again for each wider x86-64 instruction set, and
sardine_c.compiled.fastest picks among the builds at run time. One that starts `# not hot` is optimised
less, to shorten the install. Set SARDINE_C_CHECKED=1 to build with Cython's bounds checks on.
"""

import multiprocessing
import os
import platform
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

SOURCES = Path("pyx")
SHARED = "sardine_c.compiled.cython_helpers"
CHECKED = os.environ.get("SARDINE_C_CHECKED") == "1"
# Cython finds a .pxd by its module's dotted name, so the sources are compiled from a tree of that shape.
STAGE = Path("build", "checked" if CHECKED else "cython")
MSVC = sys.platform == "win32"
LEVEL = "-O1" if CHECKED else "-O3"  # the checks triple the code, and that build is only for testing
FLAGS = ["/O2"] if MSVC else [LEVEL, "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]
FLAGS += ["-DSARDINE_C_CHECKED"] * CHECKED
# A stage that GCC merges into its one caller loses registers to it.
FLAGS += ["-fno-inline-functions-called-once"] * (sys.platform == "linux")
LIGHT = [] if MSVC else ["-O1", "-fno-inline"]
X86 = platform.machine().lower() in ("x86_64", "amd64") and "universal" not in sysconfig.get_platform()
WIDER = {"_avx2": ["-mavx2", "-mfma"], "_avx512": ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"]}


def stage(relative: Path, content: bytes) -> Path:
    """Puts a source in the staging tree, leaving an unchanged one alone so that it is not rebuilt."""
    target = STAGE / "sardine_c" / "compiled" / relative
    if not target.exists() or target.read_bytes() != content:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    return target


def extensions() -> list[Extension]:
    stage(Path("..", "__init__.py"), b"")
    stage(Path("__init__.py"), b"")
    staged = [stage(path.relative_to(SOURCES), path.read_bytes()) for path in SOURCES.rglob("*.*")]
    headers = [str(path) for path in staged if path.suffix == ".h"]
    # Cython's own helpers are compiled once, not into every module.
    found = [
        Extension(SHARED, [str(STAGE / "sardine_c/compiled/cython_helpers.c")], extra_compile_args=FLAGS)
    ]
    for source in sorted(SOURCES.glob("*.pyx")):
        text = source.read_bytes()
        wider = WIDER if X86 and not MSVC and text.startswith(b"# vectorised") else {}
        for suffix, flags in {"": [], **wider}.items():
            name = source.stem + suffix
            found.append(
                Extension(
                    f"sardine_c.compiled.{name}",
                    [str(stage(Path(f"{name}.pyx"), text))],
                    depends=headers,
                    extra_compile_args=FLAGS + (LIGHT if text.startswith(b"# not hot") else flags),
                )
            )
    return found


setup(
    packages=[*find_packages(include=["sardine_c*"]), "sardine_c.dat_files"],
    package_dir={"sardine_c.dat_files": "dat_files"},
    package_data={"": ["*.pyi", "py.typed", "*.html", "*.css"], "sardine_c.dat_files": ["**/*"]},
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        extensions(),
        include_path=[str(STAGE)],
        shared_utility_qualified_name=SHARED,
        # Where processes are not forked, each would run this script again.
        nthreads=(os.cpu_count() or 0) if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "show_performance_hints": False,
        },
    ),
)
