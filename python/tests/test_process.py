"""What Python and Linux expect of a library: errors, pickles, memory and threads."""

import bz2
import errno
import gzip
import os
import pickle
import subprocess
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest
from models import DATA

import ipalm

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def printed(*code: str, **environment: str) -> list[str]:
    """The words that a fresh interpreter prints, which must end normally."""
    command = [sys.executable, "-P", "-c", "\n".join(map(textwrap.dedent, code))]
    run = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


@pytest.mark.parametrize(("name", "number"), [("missing.mps", errno.ENOENT), ("", errno.EISDIR)])
def test_an_unreadable_file_fails_as_open_does(tmp_path: Path, name: str, number: int) -> None:
    path = tmp_path / name
    with pytest.raises(OSError, match=os.strerror(number)) as ours:
        ipalm.read(path)
    with pytest.raises(type(ours.value)) as pythons:
        path.read_bytes()
    assert (ours.value.errno, ours.value.filename) == (number, str(path))
    assert str(ours.value) == str(pythons.value)


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_zeros_after_a_compressed_file_are_padding(packer: ModuleType, tmp_path: Path) -> None:
    path = tmp_path / "padded"
    path.write_bytes(packer.compress((DATA / "bakery.mps").read_bytes()) + bytes(512))
    assert ipalm.read(path).solve().objective == pytest.approx(1120)


def test_a_path_may_be_bytes() -> None:
    path = DATA / "bakery.mps"
    assert ipalm.read(bytes(path)).shape == ipalm.read(path).shape


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_result_is_pickled_with_every_protocol(protocol: int) -> None:
    model = ipalm.read(DATA / "bakery.mps")
    result = model.solve()
    copy = pickle.loads(pickle.dumps(result, protocol))
    assert copy.x.tolist() == result.x.tolist()
    assert model.solve(warm_start=copy).iterations == 0


@linux
def test_a_lack_of_address_space_is_a_memory_error() -> None:
    code = """
        import copy, resource
        import numpy as np
        from scipy import sparse
        import ipalm

        dense, cost, wide = np.ones((2500, 2500)), np.ones(2500), np.ones(10_000_000)
        by_rows = sparse.csr_array(dense)
        model = ipalm.Model(cost, by_rows, row_upper=1)
        with open("/proc/self/statm") as sizes:
            cap = int(sizes.read().split()[0]) * resource.getpagesize() + 5_000_000
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        for call in (
            lambda: ipalm.Model(cost, dense),
            lambda: ipalm.Model(cost, by_rows),
            lambda: ipalm.Model(cost, by_rows.T),
            lambda: ipalm.Model(cost, Q=dense),
            lambda: ipalm.Model(wide, lower=wide, upper=wide),
            lambda: ipalm.linprog(cost, by_rows, cost),
            lambda: copy.copy(model),
            lambda: model.A,
            model.solve,
        ):
            try:
                call()
            except MemoryError:
                print("refused")
    """
    assert printed(code) == ["refused"] * 9


COUNT_THREADS = """
    import os
    import numpy as np
    import ipalm

    def count(columns, **options):
        def stop(_):
            print(len(os.listdir("/proc/self/task")) - before)
            return True

        before = len(os.listdir("/proc/self/task"))
        a = np.random.default_rng(0).random((5, columns))
        ipalm.solve(-a.sum(axis=0), a, row_upper=1, callback=stop, **options)
"""


@linux
def test_a_small_model_starts_no_thread() -> None:
    assert set(printed(COUNT_THREADS, "count(9); count(9, matrix_free=True)")) == {"0"}


@linux
def test_rayon_num_threads_is_the_default_for_threads() -> None:
    assert printed(COUNT_THREADS, "count(2000)", RAYON_NUM_THREADS="1") == ["1"]
    if len(os.sched_getaffinity(0)) > 1:
        assert printed(COUNT_THREADS, "count(2000, threads=2)", RAYON_NUM_THREADS="1") == ["3"]


@linux
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_solve_can_update_the_model() -> None:
    model, codes = ipalm.Model([3, 4], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True), []

    def fork(_progress: object) -> bool:
        with pytest.raises(RuntimeError, match="being solved"):
            model.update(c=[4, 3])
        if (child := os.fork()) == 0:
            try:
                model.update(c=[4, 3])
                os._exit(int(list(model.c) != [4, 3]))
            finally:
                os._exit(1)
        codes.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        return True

    model.solve(callback=fork)
    assert codes == [0]
