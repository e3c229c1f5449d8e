"""``tune`` and ``AttachNodes`` on large graphs, against one transform with ``level=16``."""

from collections.abc import Iterator
from functools import partial

from experiments.studies.benchmark.checks import attached_quality
from experiments.studies.benchmark.graphs import (
    LEVEL_16,
    clustered,
    clustered_rows,
    labelled,
    level_16,
    synthetic_graph,
)
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import AttachNodes, tune

#: Of the synthetic graph's size. For a million, that is the size of ogbn-arxiv.
_TUNED_SHARE = 0.17


def tuning_cases(nodes: int, _: int) -> Iterator[Case]:
    """A second size shows how time and memory grow."""
    usual = round(_TUNED_SHARE * nodes)
    for size, width in (usual, 128), (2 * usual, 128), (usual, 768):
        data = labelled(size, width)
        name = f"`tune`, {size:,} nodes with {width} features"
        size_in_bytes = data.edge_index.nbytes + data.x.nbytes
        yield Case(
            name,
            partial(tune, data, weighted=True),
            LEVEL_16,
            partial(level_16, data),
            size_in_bytes,
        )


def new_node_cases(nodes: int, _: int) -> Iterator[Case]:
    """A tenth as many new nodes come from the clusters of the known ones."""
    known = clustered(synthetic_graph(nodes))
    x, level = clustered_rows(nodes // 10), partial(level_16, known)
    name = f"learning `AttachNodes`, {nodes:,} clustered nodes"
    size_in_bytes = known.edge_index.nbytes + known.x.nbytes
    yield Case(name, partial(AttachNodes, known), LEVEL_16, level, size_in_bytes)

    attach = AttachNodes(known)
    yield Case("`edges`, one new node", partial(attach.edges, x[:1]), LEVEL_16, level)
    name, check = f"`edges`, {len(x):,} new nodes", partial(attached_quality, known, attach, x)
    yield Case(name, partial(attach.edges, x), LEVEL_16, level, x.nbytes, check)
