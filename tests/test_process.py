"""A call is a good guest in the user's process: among threads, at a fork, and when compiled."""

import io
import multiprocessing
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
import torch
from threadpoolctl import threadpool_info, threadpool_limits

import pyg_eigaug
from pyg_eigaug.support import notices
from tests.graphs import C, P, union

ROOT = Path(__file__).parent.parent
WAIT = 30


def task():
    x = torch.randn(300, 40, generator=torch.Generator().manual_seed(0))
    ids = torch.arange(300)
    masks = {"train_mask": ids < 60, "val_mask": ids >= 60}
    return union(C(200), *[P(2)] * 50, x=x, y=(x[:, 0] > 0).long(), **masks)


KNOWN = task().subgraph(torch.arange(100))


def by_transform(data):
    return pyg_eigaug.EigenElevation(level=4)(data).edge_index


def by_elevate(data):
    return pyg_eigaug.elevate(data.edge_index, x=data.x, level=4).added


def by_tune(data):
    return torch.tensor([each.added for each in pyg_eigaug.tune(data, candidates=[{}]).trials])


def by_attach(data):
    attach = pyg_eigaug.AttachNodes(KNOWN)
    return torch.cat([attach(data).edge_index, attach.edges(data.x)], dim=1)


@pytest.fixture(params=[by_transform, by_elevate, by_tune, by_attach])
def call(request):
    return request.param


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def two_threads():
    """BLAS on two threads, set by a thread that has ended and so claims nothing."""
    with ThreadPoolExecutor(1) as pool:
        limit = pool.submit(threadpool_limits, 2, "blas").result()
    if blas_threads() != {2}:
        pytest.skip("needs a BLAS that threadpoolctl can set to two threads")
    yield
    with ThreadPoolExecutor(1) as pool:
        pool.submit(limit.restore_original_limits).result()


class Paused(threading.Thread):
    """Runs ``work`` as far as its first call of a function called ``name``, and waits there."""

    def __init__(self, work, name="eigh"):
        super().__init__(daemon=True)
        self.work, self.stop_at = work, name
        self.arrived, self.go_on = threading.Event(), threading.Event()
        self.start()
        assert self.arrived.wait(WAIT)

    def run(self):
        sys.setprofile(self.watch)
        self.result = self.work()

    def watch(self, frame, event, _):
        if frame.f_code.co_name == self.stop_at:
            sys.setprofile(None)
            self.arrived.set()
            self.go_on.wait(2 * WAIT)

    def finish(self):
        self.go_on.set()
        self.join(WAIT)
        return self.result


@pytest.mark.usefixtures("two_threads")
def test_overlapping_calls_restore_the_limit_and_give_the_same_edges(call):
    expected = call(task())
    threads = [Paused(lambda: call(task())) for _ in range(4)]
    for thread in threads:  # The first to come, which found two threads, is the first to go.
        assert torch.equal(thread.finish(), expected)
    assert blas_threads() == {2}


@pytest.mark.usefixtures("two_threads")
def test_the_users_limit_holds_after_a_call_in_a_thread_that_lives_on(call):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(call, task()).result()
        with threadpool_limits(1):
            assert blas_threads() == {1}
            call(task())
            assert blas_threads() == {1}
        assert blas_threads() == {2}


@pytest.mark.usefixtures("two_threads")
def test_a_limit_of_the_users_may_end_during_a_call(call):
    with threadpool_limits(1):
        thread = Paused(lambda: call(task()))
    thread.finish()
    assert blas_threads() == {2}


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def write(self, text):
        return super().write(text)


@contextmanager
def forked(work):
    """Checks that ``work`` returns something true in a forked child."""
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("needs fork")

    def child():
        torch.set_num_threads(1)  # As a loader's worker does.
        sys.exit(not work())

    process = multiprocessing.get_context("fork").Process(target=child)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Of a fork among threads.
        process.start()
    try:
        yield
        process.join(WAIT)
        assert process.exitcode == 0
    finally:
        process.kill()


@pytest.mark.usefixtures("two_threads")
def test_a_child_forked_during_a_call_works_and_has_its_threads(call):
    expected = call(task())
    thread = Paused(lambda: call(task()))
    with forked(lambda: torch.equal(call(task()), expected) and blas_threads() == {2}):
        thread.finish()


def test_a_child_forked_while_a_bar_is_drawn_draws_its_own(monkeypatch):
    monkeypatch.setattr(notices, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    thread = Paused(lambda: by_transform(task()), "write")
    with forked(lambda: by_transform(task()).numel()):
        thread.finish()


def test_calls_on_a_terminal_leave_no_start_method_thread_or_random_state_behind():
    script = """
import multiprocessing, sys, threading, warnings
import numpy as np, torch
from tests.test_process import *
data, sys.stderr = task(), Terminal()
def state():
    generators = torch.get_rng_state().tolist(), np.random.get_state()[1].tolist()
    return threading.enumerate(), list(warnings.filters), np.geterr(), generators
before = state()
try:
    for call in (by_transform, by_elevate, by_tune, by_attach):
        call(data)
finally:
    sys.stderr = sys.__stderr__
multiprocessing.set_start_method("spawn")
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_compiled_function_gets_the_same_edges(call):
    torch.compiler.reset()
    compiled = torch.compile(lambda data: call(data) + 1, backend="eager")
    assert torch.equal(compiled(task()), call(task()) + 1)


def run_on_two_threads(script):
    """What ``script`` prints in a new process, where torch has started no thread yet."""
    start = """
import multiprocessing, threading
import numpy as np, torch
from torch_geometric.data import Data
from pyg_eigaug import AttachNodes, EigenElevation, elevate, tune
torch.set_num_threads(2)
"""
    command = [sys.executable, "-c", start + script]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=8 * WAIT)
    assert done.returncode == 0, done.stderr
    return done.stdout.split() or done.stderr


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_no_child_hangs_after_a_large_graph():
    script = """
rng, n = np.random.default_rng(0), 52_000
x, edges = rng.standard_normal((n, 4)).astype("f2"), rng.integers(n, size=(2, 2 * n), dtype="i4")
data = Data(torch.from_numpy(x), torch.from_numpy(edges), y=torch.from_numpy(x[:, 0] > 0))

def ours():
    AttachNodes(data)(data)
    EigenElevation(added_weight=0.5)(data)
    elevate(data.edge_index, x=data.x)
    tune(data, train=np.arange(100), candidates=[{}])

def the_users():
    torch.ones(n, 100).exp()

def in_child(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(60)
    print(child.exitcode, flush=True)
    child.kill()

ours()
in_child(the_users)
the_users()
in_child(ours)
"""
    assert run_on_two_threads(script) == ["0", "0"]


def test_a_serving_thread_outlives_the_main_thread():
    script = """
attach = AttachNodes(Data(torch.randn(20_000, 8)))
def serve():
    threading.main_thread().join()
    for rows in 1, 1000:
        print(attach.edges(torch.randn(rows, 8)).size(1))
    print(AttachNodes(Data(torch.randn(20_000, 8))).level)
threading.Thread(target=serve).start()
"""
    assert run_on_two_threads(script) == ["16", "16000", "16"]


@pytest.mark.usefixtures("two_torch_threads")
def test_the_users_score_and_later_code_keep_their_threads():
    seen = []

    def score(graph):
        seen.append(torch.get_num_threads())
        return graph.num_edges

    pyg_eigaug.tune(task(), score=score, candidates=[{}])
    assert seen == [2, 2]
    with pytest.raises(ValueError, match="finite"):
        pyg_eigaug.tune(task(), score=lambda _: None)
    assert torch.get_num_threads() == 2
