"""Decorators for Numba kernels, with a disk cache that knows what each kernel imports.

Numba stamps a cached function with its own file alone, so a change to a callee or a constant in
another file would be ignored. Here the stamp covers every file of the package that the kernel's
module imports, directly or not.
"""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

F = TypeVar("F", bound=Callable[..., Any])

# Never "nnan" or "ninf": they would let LLVM delete the checks for bad input.
FAST_MATH = {"contract", "arcp", "nsz"}
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    return cast(F, _cached(function))


def lean_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return cast(F, _cached(function, _nrt=False))


def is_cached(compiled: Any) -> bool:
    """Whether a kernel is loaded already, or can be without compiling."""
    cache = compiled._cache
    return bool(
        compiled.signatures or (isinstance(cache, _Cache) and cache._cache_file._load_index())
    )


def inline(function: F) -> F:
    """Compile a small function into the kernels that call it, so that their loops can vectorise.

    It may not allocate.
    """
    return cast(F, _callee(function, forceinline=True, _nrt=False))


def subroutine(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, _callee(function))


def _cached(function: F, **options: Any) -> Any:
    compiled: Any = numba.njit(
        function, nogil=True, fastmath=FAST_MATH, error_model="numpy", **options
    )
    with contextlib.suppress(RuntimeError):  # nowhere to write: compile at each start
        compiled._cache = _Cache(function)
    return compiled


def _callee(function: F, **options: Any) -> Any:
    options |= {"no_cfunc_wrapper": True}
    return numba.njit(function, fastmath=FAST_MATH, error_model="numpy", **options)


@functools.cache
def _imported_files(file: Path, package: Path) -> frozenset[Path]:
    found = set()
    for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        top, *parts = module.split(".")
        if top == package.name:
            base = package.joinpath(*parts)
            paths = [base, *(base / name for name in re.findall(r"\w+", names))]
            found |= {path.with_suffix(".py") for path in paths}
    return frozenset(path for path in found if path.is_file())


@functools.cache
def _source_stamp(file: Path) -> str:
    package = file.parent
    while (package.parent / "__init__.py").is_file():
        package = package.parent
    seen, waiting = {file}, [file]
    while waiting:
        new = _imported_files(waiting.pop(), package) - seen
        seen |= new
        waiting += new
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(seen))).hexdigest()


class _TemporaryLocator(caching.UserWideCacheLocator):
    """The last resort, for a read-only install with no home folder."""

    def get_cache_path(self) -> str:
        if not hasattr(os, "getuid"):
            raise OSError("no private temporary folder")
        root = Path(tempfile.gettempdir(), f"rangegate-{os.getuid()}")
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o077:  # a cache is executable code
            raise OSError(f"{root} is not private")
        return str(root / self.get_suitable_cache_subpath(self._py_file))


class _StampedByImports:
    _py_file: str

    def get_source_stamp(self) -> str:
        return _source_stamp(Path(self._py_file))


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: Any = [  # noqa: RUF012
        type(locator.__name__, (_StampedByImports, locator), {})
        for locator in (
            caching.UserProvidedCacheLocator,
            caching.InTreeCacheLocator,
            caching.UserWideCacheLocator,
            _TemporaryLocator,
        )
    ]


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs a compile, not the run
            super().save_overload(sig, data)
