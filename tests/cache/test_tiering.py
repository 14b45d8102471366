"""Code that starts uncompiled gives the same answers, and is compiled when that pays."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbdengine.cache import background
from rbdengine.cache.folder import read_entry, write_entry
from rbdengine.cache.uncompiled import Program
from rbdengine.plugin import tiered, tiered_helper, trailing_zeros

#: Prints the answers, and whether Numba was needed. The allowance is lifted, for a busy machine.
PROOFS = """
import json, sys, rbdengine
from rbdengine.cache import tiering
answers = []
for name in sys.argv[1:]:
    tiering._account = tiering._Account()
    tiering._account._allowance = lambda: 1e9
    answers.append(rbdengine.optimize(name, seed=1).to_json())
    del answers[-1]["seconds"]
print(json.dumps([answers, "numba" in sys.modules]))
"""
KERNELS = """
from rbdengine.plugin import tiered

@tiered
def count(totals, rounds):
    for step in range(rounds):
        for place in range(len(totals)):
            totals[place] += step & 3
    return totals[0]
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "counting.py").write_text(KERNELS)

    def run(*arguments, **settings):
        env = os.environ | {"RBD_CACHE_DIR": str(tmp_path / "cache"), "RBD_COMPILE": "auto"}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=env | settings, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    return run


def shared_cache():
    return {"RBD_CACHE_DIR": os.environ.get("RBD_CACHE_DIR", ""), "RBD_COMPILE": "always"}


def test_a_first_proof_needs_no_compiler_and_has_the_same_bits(python):
    names = "bridge", "cloud-sla", "overspeed", "fyffe", "fifteen-stage", "safety-function"
    uncompiled, needed_numba = python("-c", PROOFS, *names)
    assert not needed_numba
    assert {each["status"] for each in uncompiled} == {"optimal"}
    assert python("-c", PROOFS, *names, **shared_cache()) == [uncompiled, True]


def test_a_first_analysis_needs_no_compiler(python):
    program = (
        "import sys, rbdengine as rbd\nfrom rbdengine.analysis.check import check\n"
        "design, bridge = rbd.optimize('cloud-sla').design, rbd.load('bridge')\n"
        "rbd.evaluate('cloud-sla', design), rbd.analyze('cloud-sla', design), check(bridge)\n"
        "print(int('numba' in sys.modules))"
    )
    assert python("-c", program) == 0


def test_a_long_call_is_abandoned_and_repeated_as_machine_code(python):
    program = (
        "import numpy as np\nfrom counting import count\ntotals = np.ones(2, np.int32)\n"
        "print([count(totals, 4), count(totals, 4 * 10**8), *totals.tolist()])"
    )
    assert python("-c", program) == [7, *[600_000_007] * 3]


def test_runs_add_up_until_the_code_is_compiled(python, tmp_path, monkeypatch):
    monkeypatch.setenv("RBD_CACHE_DIR", str(tmp_path / "cache"))
    program = """
import sys, numpy as np
from counting import count
from rbdengine.cache import tiering
tiering._SECONDS_PER_BYTE, tiering._FREE_SECONDS, tiering._MOST_SECONDS = 1, 0.01, 60
count(np.ones(2), 400_000)
print(int("numba" in sys.modules))
"""
    assert python("-c", program) == 0
    spent = float(read_entry("uncompiled-seconds"))
    assert python("-c", program) == 0
    assert float(read_entry("uncompiled-seconds")) > spent
    write_entry("uncompiled-seconds", b"1000")
    assert python("-c", program) == 1


@pytest.mark.parametrize("algorithm", ["cs", "exact"])
def test_numba_can_be_switched_off(python, rbd_json, algorithm):
    job = "optimize", "overspeed", "--algo", algorithm, "--seed", "1", "--evals", "400"
    slowly = python("-m", "rbdengine", *job, "--json", NUMBA_DISABLE_JIT="1")
    assert slowly["unreliability"] == pytest.approx(rbd_json(*job)["unreliability"], rel=1e-9)


def test_an_unknown_policy_is_refused(tmp_path):
    env = os.environ | {"RBD_COMPILE": "sometimes"}
    command = [sys.executable, "-m", "rbdengine", "optimize", "cloud-sla"]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "auto, always or never" in done.stderr


@tiered_helper
def _logarithms(x):
    return math.log(x) + math.log1p(x) * math.expm1(x)


@tiered
def _arithmetic(x, y, word, narrow, out):
    out[0], out[1], out[2] = x * y + x, x / y, math.exp(x) / math.sqrt(y)
    out[3], out[4] = _logarithms(x), narrow[0] * narrow[0] - 1 - narrow[0]
    return trailing_zeros(word[0] & (word[0] - 1))


@given(st.floats(), st.floats(), st.integers(-(2**63), 2**63 - 1), st.integers(0, 2**31 - 1))
def test_python_rounds_and_wraps_as_machine_code_does(x, y, word, narrow):
    given, python, machine = (x, y, np.array([word]), np.int32([narrow])), *np.zeros((2, 5))
    program = Program(_arithmetic.py_func)
    assert program.run_or_undo((*given, python)) == _arithmetic.dispatcher(*given, machine)
    np.testing.assert_array_equal(python, machine)


HELPED = """
import sys, numpy as np
from counting import count
from rbdengine.cache import background
from rbdengine.cache.signatures import parameter_for
with background.permitted():
    arguments = np.ones(2), 4
    parameters = tuple(map(parameter_for, arguments))
    background.submit([background.Job("counting", "count", parameters, 0)])
    print(background._helper.child.pid, flush=True)
    sys.stdin.readline()
    count(*arguments)
    print(sum(count.stats.cache_misses.values()), sum(count.stats.cache_hits.values()), flush=True)
print(flush=True)
sys.stdin.readline()
"""


def is_alive(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and status.read_text().rpartition(")")[2].split()[0] != "Z"


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs /proc and two cores"
)
@pytest.mark.parametrize("is_killed", [False, True])
def test_a_second_process_compiles_and_is_not_left_behind(tmp_path, is_killed):
    (tmp_path / "counting.py").write_text(KERNELS)
    env = os.environ | {"RBD_CACHE_DIR": str(tmp_path / "cache"), "RBD_COMPILE": "auto"}
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(
        [sys.executable, "-c", HELPED], cwd=tmp_path, env=env, **options
    ) as parent:
        helper = int(parent.stdout.readline())
        assert is_alive(helper)
        if is_killed:
            parent.send_signal(signal.SIGKILL)
            wait_until(lambda: not is_alive(helper))
        else:
            wait_until(lambda: list(tmp_path.glob("cache/machine-code/count-*/[!.]*")))
            parent.stdin.write("\n")
            assert parent.stdout.readline() == "0 1\n"
            parent.stdout.readline()
            assert not is_alive(helper)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_without_a_permit_no_process_is_started():
    assert not background.submit([background.Job("rbdengine.search.dominance", "_sweep", (), 0)])


def test_compile_fills_the_cache(python, tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/mine.py").write_text(
        KERNELS + "import numpy as np\nfrom rbdengine.plugin import Optimizer\n"
        "class Mine(Optimizer):\n    name = 'mine'\n"
        "    def run(self, search): count(np.ones(2), 4)"
    )
    job = "-m", "rbdengine", "--plugins", "plugins", "compile", "--algo", "mine", "--json"
    assert python(*job, "--jobs", "1")["functions"] >= 1
    assert list(tmp_path.glob("cache/machine-code/count-*/*"))


def test_compile_refuses_a_cache_that_it_cannot_use(rbd, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("RBD_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert "cannot hold the cache" in rbd("compile", status=2).stderr
