"""Three of our packages have common names, which a user's own module can hide."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("emulators", "algorithms", "studies")


def refuse_shadowed_packages() -> None:
    """Raises ImportError, naming the file, if one of the three is not ours."""
    root = Path(__file__).resolve().parent.parent
    for name in PACKAGES:
        spec = find_spec(name)
        if spec is None:
            raise ImportError(f"Precision Lab's package {name!r} is missing: install it again")
        found = spec.origin or next(iter(spec.submodule_search_locations or ()), name)
        if Path(found).resolve().parent != root / name:
            raise ImportError(
                f"{found} shadows Precision Lab's own package {name!r}: "
                "rename it, or run from another folder",
                name=name,
            )
