"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shutil
from pathlib import Path

import matplotlib
import pytest
import torch
from distributed import Client, LocalCluster
from distributed.protocol.pickle import dumps
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=name_of)
def test_examples_run(page, request, tmp_path, monkeypatch):
    downloads = set(re.findall(r'Planetoid\("data", "(\w+)"', text_of(page)))
    for graph in downloads:
        raw = request.getfixturevalue("data_dir") / graph / "raw"
        shutil.copytree(raw, tmp_path / "data" / graph / "raw")
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in EXAMPLE.findall(text_of(page)):
        if kind == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_recipe_for_dask_gives_the_edges_of_one_call_and_sends_x_once():
    names, sizes = {"torch": torch}, []
    exec(re.search(r"def edges_on_cluster[^`]*", text_of(ROOT / "docs/new-nodes.md"))[0], names)
    x = torch.rand(4000, 16, generator=torch.Generator().manual_seed(0))
    attach = AttachNodes(Data(x[:100]))

    class MeasuringClient(Client):
        def submit(self, function, shared, block):
            sizes.append(len(dumps(block)))
            return super().submit(function, shared, block)

    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        MeasuringClient(cluster) as client,
    ):
        assert torch.equal(names["edges_on_cluster"](client, attach, x, 300), attach.edges(x))
    assert x.nbytes < sum(sizes) < 1.2 * x.nbytes
