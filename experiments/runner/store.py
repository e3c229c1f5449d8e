"""A study's output folder: its config, and one file per finished run."""

import hashlib
import json
import platform
import shlex
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments.config import StudyConfig, parse_config
from experiments.data.folders import STAGING_PREFIX, staged
from experiments.errors import ExperimentError

Row = dict[str, Any]

# Later releases must go on reading every format that was ever written.
FORMAT = 1
MANIFEST = "study.json"
PACKAGE = "pyg-eigaug"
PACKAGES = (
    PACKAGE,
    "torch",
    "torch-geometric",
    "numpy",
    "scipy",
    "networkx",
    "igraph",
    "scikit-learn",
)


class Store:
    """The finished runs of one config. Nothing is written until the first run is saved.

    Raises:
        ExperimentError: If ``folder`` holds other files, or the results of another config.
    """

    def __init__(self, folder: Path, config: StudyConfig) -> None:
        self.folder = folder
        self.config = config
        self._manifest = folder / MANIFEST
        self._read_manifest()

    def has(self, planned: Row) -> bool:
        """Whether this run has finished."""
        return self._file(planned).is_file()

    def rows(self, planned: Row) -> list[Row]:
        """The rows of a finished run."""
        return _read(self._file(planned), run=dict, rows=list)["rows"]

    def versions_of(self, package: str) -> set[str]:
        """The versions of ``package`` that the finished runs were made with."""
        recorded = self._read_manifest()["versions"]
        return {versions[package] for versions in recorded if package in versions}

    def save(self, planned: Row, rows: list[Row], versions: dict[str, str]) -> None:
        """Record a finished run, and the package versions that it ran under."""
        # Read again, in case another command has claimed the folder meanwhile.
        manifest = self._read_manifest()
        if versions not in manifest["versions"]:
            manifest["versions"].append(versions)
            _write(self._manifest, manifest, indent=2)
        _write(self._file(planned), {"run": planned, "rows": rows})

    def _file(self, planned: Row) -> Path:
        return self.folder / "runs" / f"{run_key(planned)}.json"

    def _read_manifest(self) -> Row:
        settings = self.config.model_dump(mode="json", by_alias=True)
        if not self._manifest.exists():
            if self.folder.exists() and any(
                not file.name.startswith(STAGING_PREFIX) for file in self.folder.iterdir()
            ):
                raise ExperimentError(f"{self.folder} holds other files; choose another --out")
            return {"format": FORMAT, "config": settings, "versions": []}

        manifest = _read_stored_manifest(self._manifest)
        stored = _with_defaults(manifest["config"])
        changed = sorted(key for key in settings | stored if settings.get(key) != stored.get(key))
        if changed:
            raise ExperimentError(
                f"{self.folder} holds the results of a config that differs in "
                f"{', '.join(changed)}; `python -m experiments {shlex.quote(str(self.folder))}` "
                "reopens it with its own config, and another --out starts afresh"
            )
        return manifest


def stored_config(folder: Path) -> StudyConfig:
    """The config that the study in ``folder`` was started with."""
    file = folder / MANIFEST
    if not file.is_file():
        raise ExperimentError(f"{folder} is not a study's folder: it has no {MANIFEST}")
    settings = _read_stored_manifest(file)["config"]
    try:
        return parse_config(settings)
    except ExperimentError as error:
        raise ExperimentError(f"{file}: {error}") from error


def run_key(planned: Row) -> str:
    """A file name for a planned run, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(planned, sort_keys=True).encode()).hexdigest()[:20]


def package_versions() -> dict[str, str]:
    """The versions in this process of Python and of the packages that results depend on."""
    versions = {"python": platform.python_version()}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return versions


def _with_defaults(settings: Row) -> Row:
    """Fill in the keys that a study has gained since ``settings`` were stored."""
    try:
        return parse_config(settings).model_dump(mode="json", by_alias=True)
    except ExperimentError:
        return settings


def _read_stored_manifest(file: Path) -> Row:
    stored_format = _read(file, format=int)["format"]
    if stored_format != FORMAT:
        raise ExperimentError(
            f"{file.parent} is in format {stored_format}, which this release cannot "
            "read; upgrade it, or choose another --out"
        )
    return _read(file, config=dict, versions=list)


def _read(file: Path, **types: type) -> Row:
    """Read a JSON object that has these keys, with values of these types."""
    try:
        content = json.loads(file.read_bytes())
    except ValueError:
        content = None
    if not isinstance(content, dict) or not all(
        isinstance(content.get(key), kind) for key, kind in types.items()
    ):
        part = "that file" if file.parent.name == "runs" else "its folder"
        raise ExperimentError(f"{file} is damaged; delete {part} and run again")
    return content


def _write(file: Path, content: Row, indent: int | None = None) -> None:
    # `item` turns NumPy's and torch's scalars into Python's.
    text = json.dumps(content, indent=indent, default=lambda scalar: scalar.item())
    with staged(file.parent) as staging:
        (staging / file.name).write_text(text + "\n", encoding="utf-8")
