import os
import random
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

QUICK_CASES = 6  # of each parametrised test


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="no slow test, and a few cases of each other"
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    cases = {}
    for item in items:
        if not item.get_closest_marker("slow"):
            cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    # Not every n-th, which could keep one value alone of some parameter.
    draw = random.Random(0)
    kept = {
        item for some in cases.values() for item in draw.sample(some, min(len(some), QUICK_CASES))
    }
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.fixture(scope="session")
def shared():
    """Finds outside data, which lies beside the checkout and is never committed."""

    def find(relative):
        path = SHARED / relative
        if not path.exists():
            reason = f"needs the outside data ../shared/{relative}"
            if os.environ.get("PRECISION_LAB_REQUIRE_SHARED"):
                pytest.fail(reason)
            pytest.skip(reason)
        return path

    return find
