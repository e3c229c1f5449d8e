"""The four studies of the paper's results, at small sizes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from experiments.config import parse_config
from experiments.data.graphs import from_networkx, from_pairs
from experiments.data.measures import chance_inter_fraction, inter_pairs
from experiments.runner.study import run_study
from experiments.studies import communities, recovery, sbm


def run(out, **settings):
    report = run_study(parse_config(settings), out)
    assert f"]({settings['study']}.png)" in report
    assert (out / f"{settings['study']}.png").read_bytes().startswith(b"\x89PNG")
    return pd.read_csv(out / "results.csv"), report


def test_chance_agrees_with_listing_the_pairs():
    graph = nx.gnp_random_graph(30, 0.05, seed=0)
    between = [not nx.has_path(graph, *pair) for pair in nx.non_edges(graph)]
    assert inter_pairs(from_networkx(graph)) == sum(between)
    assert chance_inter_fraction(from_networkx(graph)) == pytest.approx(np.mean(between))


def test_bounds_with_floor_keeps_theta_under_equation_10(tmp_path):
    table, _ = run(
        tmp_path,
        study="bounds",
        num_nodes=30,
        edge_probability=0.04,
        graphs=2,
        h={"first": 0, "last": 30, "step": 10},
        w={"first": 0, "last": 90, "step": 30},
        bases=["random"],
        roundings=["floor"],
    )
    assert len(table) == 2 * 4 * 4
    at_bound = table[table.w == 30].query("h >= components_before - 1")
    limit = 1 + at_bound.h.clip(upper=29) * 30 / (2 * at_bound.edges)
    assert at_bound.theta_bound.tolist() == pytest.approx(limit.tolist())
    assert at_bound.theta.between(1.5, limit).all()
    assert not table.query("h == 30 and w == 90").realizable.any()


def test_sbm_of_complete_blocks_can_be_worked_by_hand():
    """K12 cut into three K4: one block alone has no room, and two join in all 16 ways."""
    config = parse_config(
        {
            "study": "sbm",
            "blocks": 3,
            "block_size": 4,
            "p_in": 1,
            "p_out": 1,
            "graphs": 1,
            "h": {"first": 1, "last": 2},
            "w": {"first": 0, "last": 16, "step": 16},
            "table_w": 16,
            "bases": ["indicator"],
        }
    )
    table = pd.DataFrame(sbm.run(config, basis="indicator", seed=0)).set_index(["h", "w"])
    assert table.added.tolist() == [0, 0, 0, 16]
    measures = table.loc[(2, 16), ["rho", "epsilon", "chance_epsilon", "components_after"]]
    assert measures.tolist() == pytest.approx([1, 16 / 48, 16 / 48, 2])


def test_communities_matches_the_girvan_newman_cells_in_original_order(tmp_path):
    graphs = [{"name": name, "bases": ["random"]} for name in ("davis", "karate")]
    table, report = run(
        tmp_path, study="communities", graphs=graphs, methods=["girvan_newman", "fluid"], seeds=2
    )
    original = table[~table.shuffled & (table.h > 0)][["components", "rho", "epsilon"]]
    apart = [[2, 0, 0]] * 3
    assert original.round(2).to_numpy().tolist() == [*apart, [1, 0.44, 0.2], *apart, [1, 0.51, 0.1]]
    assert "1/0.44/0.20 ✓<br>1 / 0.44 / 0.20" in report
    assert "(communities-random.md)" in report
    assert "| Girvan-Newman " in (tmp_path / "communities-random.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rho", "inside"),
    [([0.3, 0.6], True), ([0.444, 0.6], True), ([0.446, 0.6], False), ([0.1, 0.43], False)],
)
def test_a_cell_is_inside_only_to_the_papers_precision(rho, inside):
    cell = {"basis": "random", "graph": "davis", "method": "girvan_newman", "h": 4}
    ours = pd.DataFrame({**cell, "components": 1, "rho": rho, "epsilon": 0.2})
    (row,) = communities.compare(ours).itertuples()
    assert (row.paper, row.epsilon, row.rho, row.inside) == ("1/0.44/0.20", True, inside, inside)


def test_recovery_gives_equal_budgets_and_scores_random_edges_as_chance(tmp_path):
    table, _ = run(
        tmp_path,
        study="recovery",
        graphs=["davis"],
        methods=["louvain"],
        seeds=25,
        edges_per_component=20,
    )
    assert (table.groupby("seed").added.nunique() == 1).all()
    assert "similarity" not in set(table.matching)
    random = table[table.matching == "random"]
    expected = random.expected.sum()
    assert expected > 50
    assert abs(random.found.sum() - expected) < 3 * expected**0.5


@pytest.mark.parametrize("bridged", [True, False])
def test_recovery_finds_the_bridge_between_two_hubs(monkeypatch, bridged):
    spokes = [[hub, hub + leaf] for hub in (0, 10) for leaf in range(1, 10)]
    stars = from_pairs(spokes + [[0, 10]] * bridged, 20)
    monkeypatch.setattr(recovery, "load", lambda name: stars)
    config = recovery.Config(
        study="recovery", graphs=["karate"], methods=["louvain"], seeds=1, edges_per_component=1
    )
    rows = recovery.run(config, graph="karate", method="louvain", seed=0)
    scores = [
        (row["found"], row["expected"]) for row in rows if row["matching"] == "degree product"
    ]
    assert scores == [(1, 1 / 100)] * bridged
