import io
import sys
import time

import pytest

from pyg_eigaug import EigenElevation
from pyg_eigaug.support import notices
from tests.graphs import K1, C, P, union


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal


@pytest.fixture
def shown(monkeypatch):
    """What a long piece of work writes to standard error."""

    def run(is_terminal=True, quiet_seconds=0):
        monkeypatch.setattr(notices, "QUIET_SECONDS", quiet_seconds)
        monkeypatch.setattr(sys, "stderr", Screen(is_terminal))
        EigenElevation()(union(C(300), K1))
        assert list(notices.progress(range(3), "Counting")) == [0, 1, 2]
        return sys.stderr.getvalue()

    return run


def test_progress_shows_on_a_terminal(shown):
    assert "Joining 301 nodes" in shown()
    assert "Counting" in shown()


def test_progress_is_silent_in_a_file_a_worker_or_quick_work(shown, monkeypatch):
    assert shown(is_terminal=False) == shown(quiet_seconds=1000) == ""
    monkeypatch.setattr(notices, "get_worker_info", object)
    assert shown() == ""


def test_the_clock_appears_while_the_work_is_still_going_on(monkeypatch):
    monkeypatch.setattr(notices, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", Screen(True))
    with notices.heartbeat("Working"):
        for _ in range(600):
            if sys.stderr.getvalue():
                break
            time.sleep(0.05)
        assert "Working [00:" in sys.stderr.getvalue()


def test_a_warning_points_at_the_users_line():
    with pytest.warns(UserWarning, match="above the paper's bound") as caught:
        EigenElevation(w=9)(union(P(2), K1))
    assert caught[0].filename == __file__
