"""Which software this process runs."""

import hashlib
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def source_digest() -> str:
    """Of the code that computes, since a checkout changes between two version numbers."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("emulators", "algorithms", "studies"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


@cache
def release() -> str:
    return f"precision-lab {metadata.version('precision-lab')} (source {source_digest()})"


def software_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("precision-lab", "numpy", "numba", "gmpy2", "mpmath"):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions | {"source": source_digest()}
