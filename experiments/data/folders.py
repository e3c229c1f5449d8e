"""Where data is read from and cached, and how a file is written whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pooch

from experiments.errors import ExperimentError

DATA_VARIABLE = "PYG_EIGAUG_DATA"
CACHE_VARIABLE = "PYG_EIGAUG_CACHE"
STAGING_PREFIX = ".staging-"


def data_folder() -> Path | None:
    """The user's folder of real data, if one is named. It is only ever read."""
    name = os.environ.get(DATA_VARIABLE)
    if not name:
        return None
    folder = Path(name).expanduser()
    if not folder.is_dir():
        raise ExperimentError(f"the data folder {folder} (--data or {DATA_VARIABLE}) is missing")
    return folder


def cache_folder() -> Path:
    """The folder for downloads and partitions. It may not exist yet."""
    return Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("pyg-eigaug")).expanduser()


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into ``folder`` if the block succeeds."""
    folder.mkdir(parents=True, exist_ok=True)
    # Inside the target, because a rename is atomic only within one file system.
    with tempfile.TemporaryDirectory(dir=folder, prefix=STAGING_PREFIX) as staging:
        yield Path(staging)
        for file in sorted(Path(staging).iterdir()):
            file.replace(folder / file.name)
