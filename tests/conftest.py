import os
from pathlib import Path

import pytest
import torch
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def data_dir() -> Path:
    """The folder of real graphs. A test that asks for it skips without it."""
    name = os.environ.get("PYG_EIGAUG_DATA")
    if not name:
        pytest.skip("needs real data: set PYG_EIGAUG_DATA (see docs/evidence/experiments.md)")
    if not Path(name).is_dir():
        pytest.skip(f"needs real data: PYG_EIGAUG_DATA names {name}, which is not a folder")
    return Path(name).resolve()


@pytest.fixture(scope="session", autouse=True)
def _temporary_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYG_EIGAUG_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def two_torch_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(before)
