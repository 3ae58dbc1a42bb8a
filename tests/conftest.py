import os
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
