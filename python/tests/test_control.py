"""Watching a solve, ending it, and running beside it."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from models import random_model
from scipy import sparse

import ipalm

# A solve that cannot meet its tolerance, so that it runs until it is stopped.
ENDLESS: ipalm.Options = {"method": "explicit", "tol": 1e-300, "threads": 1}


@pytest.fixture
def model() -> ipalm.Model:
    return ipalm.Model(**random_model(0))


def test_the_callback_sees_the_log_on_the_callers_thread(model: ipalm.Model) -> None:
    rows, threads = [], set()

    def watch(progress: ipalm.Progress) -> None:
        rows.append(progress)
        threads.add(threading.current_thread())

    result = model.solve(callback=watch)
    iterations = [row.iteration for row in rows]
    assert iterations == sorted(iterations)
    assert (iterations[-1], rows[-1].objective) == (result.iterations, result.objective)
    assert threads == {threading.current_thread()}


def test_the_callback_can_end_the_solve(model: ipalm.Model) -> None:
    assert model.solve(callback=lambda _: True, **ENDLESS).status == "interrupted"


def test_an_exception_in_the_callback_propagates(model: ipalm.Model) -> None:
    with pytest.raises(ZeroDivisionError):
        model.solve(callback=lambda _: 1 / 0, **ENDLESS)
    assert model.solve().status == "optimal"


def test_only_a_verbose_solve_prints(model: ipalm.Model, capfd: pytest.CaptureFixture[str]) -> None:
    model.solve()
    assert capfd.readouterr() == ("", "")
    model.solve(verbose=True)
    header, *_, last = capfd.readouterr().out.splitlines()
    assert (header.split()[0], last.split()[-1]) == ("iteration", "optimal")


@contextmanager
def ctrl_c_once(is_under_way: Callable[[], bool]) -> Iterator[None]:
    """Expects the body to end by a Ctrl-C that another Python thread sends."""

    def press() -> None:
        while not is_under_way():
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    # A test run that was started in the background inherits an ignored signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=press, daemon=True)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)
    thread.join()


@pytest.mark.parametrize("size", [200, 20_000], ids=["on this thread", "on another"])
def test_ctrl_c_ends_a_solve_that_has_released_the_gil(size: int) -> None:
    """The other thread needs the GIL to send the signal, and no callback hands it over."""
    rng = np.random.default_rng(0)
    places = np.arange(size).repeat(5), rng.integers(size, size=5 * size)
    a = sparse.coo_array((rng.normal(size=5 * size), places), (size, size))
    b = a @ rng.random(size)
    model = ipalm.Model(rng.random(size), a, b, b + 0.1)

    def is_being_solved() -> bool:
        try:
            model.update()
        except RuntimeError:
            return True
        return False

    with ctrl_c_once(is_being_solved):
        model.solve(**ENDLESS)


def test_ctrl_c_inside_a_log_message_is_not_lost(
    model: ipalm.Model, caplog: pytest.LogCaptureFixture, monkeypatch: pytest.MonkeyPatch
) -> None:
    def interrupted(_: logging.LogRecord) -> None:
        raise KeyboardInterrupt

    caplog.set_level(logging.INFO, "ipalm")
    monkeypatch.setattr(caplog.handler, "emit", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.solve()


def test_a_callback_can_solve_another_model(model: ipalm.Model) -> None:
    inner = []
    outer = model.solve(callback=lambda _: inner.append(model.solve().objective))
    assert set(inner) == {outer.objective}


def test_ctrl_c_ends_a_slow_objective() -> None:
    started = threading.Event()

    def objective(_: np.ndarray) -> float:
        started.set()
        while True:
            time.sleep(0.01)

    with ctrl_c_once(started.is_set):
        ipalm.minimize(objective, [1], lambda x: x)


def test_threads_solve_one_model_at_once(model: ipalm.Model) -> None:
    # Each solve waits in its callback until the other one is under way too.
    meeting = threading.Barrier(2)

    def solve(_: int) -> list[float]:
        return model.solve(callback=lambda _: meeting.wait(60) < 0, threads=1).x.tolist()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, range(2))) == [model.solve().x.tolist()] * 2
