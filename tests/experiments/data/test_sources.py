"""Downloads, against a server on loopback."""

import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from torch_geometric.datasets import TUDataset

from experiments.data import graphs, sources
from experiments.errors import ExperimentError

NAME = "tvshow/tvshow_edges.csv"
URL_PATH = f"/{sources.ORIGINS['tvshow']}/tvshow_edges.csv"
EDGES = b"node_1,node_2\n10,20\n20,10\n20,20\n20,30\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path not in self.server.files:
            self.send_error(404)
            return
        body = self.server.files[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + self.server.missing_bytes))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Replaces every host. The cache and the data folder start empty."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests, server.missing_bytes = {URL_PATH: EDGES}, [], 0
        host = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(sources, "HOST", host)
        monkeypatch.setattr(TUDataset, "url", host)
        monkeypatch.setitem(sources.SHA256, NAME, hashlib.sha256(EDGES).hexdigest())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PYG_EIGAUG_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PYG_EIGAUG_DATA", str(tmp_path / "data"))
        (tmp_path / "data").mkdir()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def files_under(folder):
    return [file for file in folder.rglob("*") if file.is_file()]


def test_downloads_once_and_only_into_the_cache(server, tmp_path):
    for _ in range(2):
        assert graphs.load("tvshow").edge_index.tolist() == [[0, 1, 1, 2], [1, 0, 2, 1]]
    assert server.requests == [URL_PATH]
    assert files_under(tmp_path) == [tmp_path / "cache/downloads" / NAME]


def test_replaces_a_damaged_download(server):
    sources.fetch(NAME).write_bytes(EDGES[:-3])
    assert sources.fetch(NAME).read_bytes() == EDGES


@pytest.mark.parametrize(
    ("files", "missing_bytes", "cause"),
    [
        ({}, 0, "HTTPError"),
        ({URL_PATH: b"other"}, 0, "wrong SHA-256"),
        ({URL_PATH: EDGES[:-9]}, 9, "could not download"),
    ],
)
def test_failed_download_leaves_nothing_and_says_what_to_put_where(
    server, tmp_path, files, missing_bytes, cause
):
    server.files, server.missing_bytes = files, missing_bytes
    with pytest.raises(ExperimentError, match=cause) as caught:
        sources.fetch(NAME)
    assert files_under(tmp_path) == []

    target = tmp_path / "cache/downloads" / NAME
    assert URL_PATH in str(caught.value)
    assert f"save that file as {target}" in str(caught.value)
    target.write_bytes(EDGES)
    assert sources.fetch(NAME) == target


def test_users_copy_comes_first_and_is_checked(server, tmp_path):
    own = tmp_path / "data" / NAME
    own.parent.mkdir()
    own.write_bytes(EDGES)
    assert sources.fetch(NAME) == own
    own.write_bytes(b"other")
    with pytest.raises(ExperimentError, match="wrong SHA-256"):
        sources.fetch(NAME)
    assert own.read_bytes() == b"other"
    assert server.requests == []


def test_mistyped_data_folder_is_not_taken_for_an_empty_one(server, tmp_path):
    (tmp_path / "data").rmdir()
    with pytest.raises(ExperimentError, match="is missing"):
        sources.fetch(NAME)


def test_aids_is_downloaded_once_through_pyg(server, tmp_path):
    with pytest.raises(ExperimentError, match=r"AIDS\.zip .* unpack its files into"):
        graphs.load_aids()
    assert files_under(tmp_path) == []

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("AIDS/AIDS_A.txt", "1, 2\n2, 1\n3, 4\n4, 3\n")
        files.writestr("AIDS/AIDS_graph_indicator.txt", "1\n1\n2\n2\n")
    server.files["/AIDS.zip"] = archive.getvalue()
    assert len(graphs.load_aids()) == 2
    server.files.clear()
    assert len(graphs.load_aids()) == 2


@pytest.mark.parametrize("place", ["data", "cache/downloads"])
@pytest.mark.parametrize(
    ("present", "missing"), [("A", "graph_indicator"), ("graph_indicator", "A")]
)
def test_half_filled_aids_folder_starts_no_download(server, tmp_path, place, present, missing):
    raw = tmp_path / place / "AIDS/raw"
    raw.mkdir(parents=True)
    (raw / f"AIDS_{present}.txt").write_text("1\n")
    with pytest.raises(ExperimentError, match=rf"raw lacks AIDS_{missing}\.txt; unpack all of"):
        graphs.load_aids()
    assert server.requests == []
