"""The scheduler, which decides when each request may compute."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from nfdash.core import threads
from nfdash.server import scheduler
from nfdash.server.config import ServerConfig
from nfdash.server.scheduler import Busy, Scheduler


def test_heavy_work_is_capped_and_light_work_goes_on():
    worker = Scheduler(ServerConfig(cache="off"))
    with worker.work(large=True) as first, worker.work(job=True) as job:
        assert (first("design", (1,), lambda: 1), job("design", (2,), lambda: 2)) == (1, 2)
        for kind in ({"large": True}, {"job": True}, {"heavy": True}):
            with pytest.raises(Busy), worker.work(**kind) as second:
                second("design", (3,), pytest.fail)
        with worker.work() as light:
            assert light("design", (4,), lambda: 4) == 4
    with worker.work(large=True) as later:
        assert later("design", (3,), lambda: 3) == 3


def test_waiting_for_a_slow_result_ties_up_no_thread():
    worker = Scheduler(ServerConfig(cache="off"))

    def asked_again_meanwhile():
        with pytest.raises(Busy), worker.work(large=True) as second:
            second("metrics", (), pytest.fail)
        return "drawn"

    with worker.work(large=True) as first:
        assert first("metrics", (), asked_again_meanwhile) == "drawn"


@pytest.mark.parametrize("large", [False, True])
def test_a_quiet_step_is_a_jobs_work_and_leaves_room_for_sliders(large):
    worker = Scheduler(ServerConfig(cache="off"))

    def slider_meanwhile():
        with worker.work(large) as slider:
            with pytest.raises(TimeoutError):  # The design is left pending.
                slider("quiet", (2,), pytest.fail)
            return slider("metrics", (2,), lambda: "drawn")

    with worker.work(large) as cache:
        cache("design", (), lambda: 1)
        assert cache("quiet", (1,), slider_meanwhile) == "drawn"


@pytest.mark.parametrize("store", ["off", "broken", "working"])
def test_every_retry_makes_progress(monkeypatch, tmp_path, store):
    monkeypatch.setattr(scheduler, "_MAX_SECONDS", -1)
    (tmp_path / "broken").write_text("not a folder")
    worker, done = Scheduler(ServerConfig(store if store == "off" else str(tmp_path / store))), []

    def request():
        with worker.work(large=True) as cache:
            steps = [("design", 0), ("quiet", 1), ("picture", 2)]
            return [step(cache, kind, index) for kind, index in steps]

    def step(cache, kind, index):
        return cache(kind, (), lambda: done.append(index) or index)

    for _ in range(2):
        with pytest.raises(Busy):
            request()
    assert request() == done == [0, 1, 2]


def test_light_requests_go_in_order_and_a_long_queue_counts_as_crowded(monkeypatch):
    monkeypatch.setattr(scheduler, "_MAX_TURN_SECONDS", 60)
    monkeypatch.setattr(scheduler, "_CROWDED_SECONDS", 60)
    worker, served, crowded = Scheduler(ServerConfig(cache="off")), [], []

    def request(index):
        with worker.work():
            served.append((index, worker.crowded))

    with ThreadPoolExecutor(4) as pool, worker.work():
        for index in range(4):
            pool.submit(request, index)
            while worker.queue.waiting <= index:
                time.sleep(0.001)
            crowded.append(worker.crowded)
    assert crowded == [False, False, True, True]
    assert served == [(index, True) for index in range(4)]
    monkeypatch.setattr(scheduler, "_CROWDED_SECONDS", 0)
    assert not worker.crowded


def test_a_slow_turn_stalls_nobody(monkeypatch):
    monkeypatch.setattr(scheduler, "_MAX_TURN_SECONDS", 0.01)
    worker = Scheduler(ServerConfig(cache="off"))
    with worker.work(), worker.work() as cache:
        assert cache("design", (), lambda: 1) == 1


def test_every_thread_that_works_sets_the_blas_limit_itself(monkeypatch):
    """Under MKL, a limit holds only in the thread that set it."""
    limits = threading.local()

    class PerThread:
        def limit(self, **asked):
            limits.threads = asked["limits"]

    monkeypatch.setattr(threads, "_libraries", PerThread)
    worker = Scheduler(ServerConfig(cache="off"))
    worker.startup_thread.start()

    def request():
        with worker.work():
            return limits.threads

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(request).result() == 1
