import threading

import pytest
import torch

from pyg_eigaug.support.openmp import without_openmp
from pyg_eigaug.support.threads import for_each

pytestmark = pytest.mark.usefixtures("two_torch_threads")


def test_pieces_run_side_by_side_even_while_torch_is_held_to_one_thread():
    both, done = threading.Barrier(2, timeout=30), []

    def work(piece):
        both.wait()
        done.append(piece)

    with without_openmp():
        for_each(work, range(10))
    assert sorted(done) == list(range(10))
    assert torch.get_num_threads() == 2


def test_an_error_on_another_thread_reaches_the_caller():
    both, caller = threading.Barrier(2, timeout=30), threading.current_thread()

    def work(_):
        both.wait()
        if threading.current_thread() is not caller:
            raise IndexError("from the helper")

    with pytest.raises(IndexError, match="from the helper"):
        for_each(work, range(2))


def test_the_caller_does_all_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = []
    for_each(done.append, range(5))
    assert done == list(range(5))
