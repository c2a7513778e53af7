"""The result cache: its stores, its limits and its failures."""

import importlib.metadata
import os
import pickle
import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from nfdash import Scenario, evaluate
from nfdash.server import cache as cache_module
from nfdash.server.cache import FolderStore, MemoryStore, ResultCache

LARGE = "x" * 100_000


def open_cache(folder, size=8 << 20):
    return ResultCache(FolderStore(folder, size))


def bytes_in(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def sql(folder, statement, *values):
    with closing(
        sqlite3.connect(folder / "designs" / "cache.db", isolation_level=None)
    ) as database:
        database.execute(statement, values)


def test_results_outlive_the_process_in_a_private_folder(tmp_path):
    first = evaluate(Scenario(focus_range="0.5RD"), memo=open_cache(tmp_path / "cache")).to_dict()

    def only_hits(kind, key, _):
        return open_cache(tmp_path / "cache")(kind, key, pytest.fail)

    assert evaluate(Scenario(focus_range="0.5RD"), memo=only_hits).to_dict() == first
    assert (
        evaluate(
            Scenario(frequency_hz=3e9, focus_range="0.5RD"), memo=only_hits
        ).scenario.frequency_hz
        == 3e9
    )
    assert (tmp_path / "cache").stat().st_mode & 0o777 == 0o700


@pytest.fixture
def source_file(tmp_path, monkeypatch):
    """Return the one file of a mock package, whose digest each new cache computes afresh."""
    file = tmp_path / "package" / "core" / "pattern.py"
    file.parent.mkdir(parents=True)
    file.write_text("GAIN = 1")
    monkeypatch.setattr(cache_module, "PACKAGE", tmp_path / "package")
    monkeypatch.setattr(cache_module, "source_digest", cache_module.source_digest.__wrapped__)
    return file


def test_a_changed_source_file_misses(tmp_path, source_file):
    assert open_cache(tmp_path)("design", (1,), lambda: "old") == "old"
    assert open_cache(tmp_path)("design", (1,), pytest.fail) == "old"
    source_file.write_text("GAIN = 2")
    assert open_cache(tmp_path)("design", (1,), lambda: "new") == "new"


@pytest.mark.usefixtures("source_file")
@pytest.mark.parametrize("library", ["contourpy", "matplotlib", "numpy", "scipy"])
def test_a_new_version_of_a_library_misses(tmp_path, monkeypatch, library):
    installed = importlib.metadata.version
    assert open_cache(tmp_path)("design", (1,), lambda: "old") == "old"
    monkeypatch.setattr(
        importlib.metadata, "version", lambda name: "999" if name == library else installed(name)
    )
    assert open_cache(tmp_path)("design", (1,), lambda: "new") == "new"


def test_memory_keeps_its_newest_value_even_if_that_exceeds_the_limit():
    store = MemoryStore(1000)
    store.set("designs", "small", b"1")
    store.set("designs", "large", bytes(2000))
    assert (store.get("designs", "small"), store.get("designs", "large")) == (None, bytes(2000))


def test_it_stays_within_its_limit_and_plots_evict_no_design(tmp_path):
    cache = open_cache(tmp_path, 4 << 20)
    cache("design", (), lambda: "kept")
    for index in range(150):
        cache("picture", (index,), lambda: LARGE)
    assert bytes_in(tmp_path) <= 4 << 20
    assert cache("design", (), pytest.fail) == "kept"


@pytest.mark.parametrize("large_bytes", [200_000, 1_000_000, 5_000_000])
def test_a_large_value_evicts_as_many_small_ones_as_it_needs(tmp_path, large_bytes):
    store = FolderStore(tmp_path, 4 << 20)
    for index in range(700):
        store.set("pictures", f"small {index}", bytes(4000))
    kept = []
    for index in range(12):
        kept.append(store.set("pictures", f"large {index}", bytes(large_bytes)))
        assert bytes_in(tmp_path) <= 3 << 20  # Plots get three quarters of the size.
        assert kept[-1] == (store.get("pictures", f"large {index}") is not None)
    assert kept[0] == (large_bytes < 3 << 20)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_a_row_can_neither_unpickle_nor_touch_other_files(tmp_path):
    cache, bystander = open_cache(tmp_path), tmp_path / "bystander"
    bystander.write_text("mine")
    cache("design", (), lambda: 1)
    sql(tmp_path, "UPDATE Cache SET mode = 4, value = ?", pickle.dumps(Trap(str(tmp_path / "ran"))))
    assert cache("design", (), lambda: 2) == 2
    sql(tmp_path, "UPDATE Cache SET mode = 2, filename = ?", str(bystander))
    assert cache("design", (), lambda: 3) == 3
    assert (bystander.exists(), (tmp_path / "ran").exists()) == (True, False)


def test_a_truncated_value_is_a_miss(tmp_path):
    cache = open_cache(tmp_path)
    cache("picture", (), lambda: LARGE)
    os.truncate(next(tmp_path.rglob("*.val")), 500)
    assert cache("picture", (), lambda: "fresh") == "fresh"


def test_a_deleted_folder_comes_back(tmp_path):
    cache = open_cache(tmp_path / "cache")
    cache("design", (), lambda: 1)
    shutil.rmtree(tmp_path / "cache")
    assert (cache("design", (), lambda: 2), cache("design", (), pytest.fail)) == (2, 2)


@pytest.mark.parametrize("fault", ["corrupt", "not a folder", "locked", "read-only", "full"])
def test_a_broken_cache_only_logs_one_line(tmp_path, caplog, monkeypatch, fault):
    monkeypatch.setattr(cache_module, "_RETRY_SECONDS", 0)
    monkeypatch.setattr(cache_module, "_PROBE_SECONDS", 0.01)
    folder = tmp_path / "cache"
    (folder / "designs").mkdir(parents=True)
    store, database = FolderStore(folder, 8 << 20), folder / "designs" / "cache.db"
    if fault == "corrupt":
        database.write_bytes(b"rubbish" * 1000)
    elif fault == "not a folder":
        shutil.rmtree(folder)
        folder.write_text("a file")
    elif fault == "locked":
        holder = sqlite3.connect(database, isolation_level=None)
        holder.execute("BEGIN EXCLUSIVE")
    else:  # SQLite's own limits give the errors that the disk would, even to root
        store._cache_for("designs")._sql(
            "PRAGMA query_only = 1" if fault == "read-only" else "PRAGMA max_page_count = 1"
        )
    cache = ResultCache(store)
    value = "y" * 20_000
    assert [cache("design", (index,), lambda: value) for index in range(3)] == [value] * 3
    assert [record.levelname for record in caplog.records] == ["WARNING"]


def test_simultaneous_requests_cause_one_computation_even_with_no_store():
    cache, calls, arrived = ResultCache(None), [], threading.Barrier(20)

    def visit(_):
        arrived.wait()
        return cache("metrics", (), lambda: calls.append(threading.Event().wait(0.1)) or "drawn")

    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(visit, range(20))) == ["drawn"] * 20
    assert len(calls) == 1


def test_without_a_store_memory_keeps_results_within_its_limit_until_it_is_cleared(monkeypatch):
    monkeypatch.setattr(cache_module, "_MEMORY_BYTES", 350_000)
    cache = ResultCache(None)
    cache("design", (), lambda: "kept")
    for index in (1, 2, 3, 1, 4):
        cache("picture", (index,), lambda: LARGE)
    assert [cache("picture", (index,), lambda: "gone") for index in (1, 3, 4, 2)] == [
        *[LARGE] * 3,
        "gone",
    ]
    assert cache("design", (), pytest.fail) == "kept"
    cache.clear()
    assert cache("design", (), lambda: "fresh") == "fresh"


def test_a_jobs_step_outlives_its_eviction_from_the_store(tmp_path):
    cache = open_cache(tmp_path)
    cache("quiet", (), lambda: "done")
    sql(tmp_path, "DELETE FROM Cache")
    assert cache("quiet", (), pytest.fail) == "done"
