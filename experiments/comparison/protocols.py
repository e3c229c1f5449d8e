"""What a comparison's config says, and the runs that it plans."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import NonNegativeInt, PositiveInt, model_validator

from experiments.comparison.settings import FOR_NEW_NODES, METHODS, NO_EDGES, Model, Setting
from experiments.config import Distinct, Section, StudyConfig
from experiments.data.graphs import WITHOUT_CLASSES
from experiments.data.tasks import SCARCE, TYPED_GRAPHS, Split, Task, check_split
from experiments.runner.store import Row

#: The models and the methods that can run on several node types.
_FOR_TYPES = {"sage", "hgt", "none", "similarity", "tune", "no_graph", "metapaths"}
_FOR_TYPES |= set(FOR_NEW_NODES) - {"self_loop"}


class ComparisonConfig(StudyConfig):
    """Ways to predict that are compared on the same splits of some graphs."""

    graphs: Distinct[Task]
    #: Seeds are ``first_seed`` onwards, one for each split.
    first_seed: NonNegativeInt = 0

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        """What to run: the keys that name a run, its models if it names any, and its splits."""
        raise NotImplementedError


class EdgesConfig(ComparisonConfig):
    """Settings that are compared with no added edges."""

    #: The methods that the study can run.
    methods: ClassVar[set[str]] = set(METHODS) - {*FOR_NEW_NODES, "fresh"}

    edges: Distinct[Setting]

    @property
    def settings(self) -> list[Setting]:
        """No added edges, and then ``edges``."""
        return [NO_EDGES, *(setting for setting in self.edges if setting != NO_EDGES)]

    @model_validator(mode="after")
    def _settings_can_be_run(self) -> "EdgesConfig":
        names = [setting.words for setting in self.settings]
        for setting in self.settings:
            if setting.method not in self.methods:
                raise ValueError(f"edges: {self.study} has no method {setting.method}")
            if names.count(setting.words) > 1:
                raise ValueError(f"edges: two rows are called {setting.words!r}; give one a name")
        for case, models, _ in self.cases():
            check_split(case["graph"], case["split"])
            for model in models:
                self._check_model(model, case["graph"], case["split"])
        return self

    def _check_model(self, model: str, graph: str, split: str) -> None:
        if graph.split("/")[0] in WITHOUT_CLASSES:
            raise ValueError(f"{self.study} needs classes, which {graph} lacks")
        if model == "dcnn" and split in SCARCE:
            raise ValueError(f"dcnn stops by a validation set, which {split} lacks")
        used = {model, *(setting.method for setting in self.edges if setting.suits(model))}
        if unfit := used - _FOR_TYPES if graph in TYPED_GRAPHS else used & {"hgt", "metapaths"}:
            raise ValueError(f"{' and '.join(sorted(unfit))} cannot run on {graph}")


class Protocol(Section):
    """Some models on a number of splits of one kind."""

    split: Split
    splits: PositiveInt
    models: Distinct[Model]
    #: Default: the study's graphs.
    graphs: Distinct[Task] | None = None


class ProtocolsConfig(EdgesConfig):
    #: The first model of the first protocol is the one in the figure.
    protocols: Distinct[Protocol]
    #: The accuracy that the report shows.
    score: Literal["test", "validation"] = "test"
    #: Rows, by their names in the report, that the others are compared with too.
    rivals: Distinct[str] | None = None

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        for protocol in self.protocols:
            for graph in protocol.graphs or self.graphs:
                yield {"graph": graph, "split": protocol.split}, [*protocol.models], protocol.splits

    @model_validator(mode="after")
    def _rivals_are_rows(self) -> "ProtocolsConfig":
        names = [setting.words for setting in self.settings]
        if not set(self.rivals or []) <= set(names):
            raise ValueError(f"rivals: expected some of {names}")
        return self


def plan(config: ComparisonConfig) -> list[Row]:
    """Each run once, seed by seed, so that an interrupted study has covered every graph alike."""
    runs: dict[tuple, Row] = {}
    for case, models, splits in config.cases():
        for seed in range(config.first_seed, config.first_seed + splits):
            run = runs.setdefault((seed, *case.items()), case | {"seed": seed})
            if models:
                run["models"] = list(dict.fromkeys(run.get("models", []) + models))
    return sorted(runs.values(), key=lambda run: run["seed"])
