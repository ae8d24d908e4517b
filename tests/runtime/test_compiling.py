"""What is compiled when, for which CPU, and what is cached."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import run_python

import aeon_pf2
from aeon_pf2._runtime.compiled import cache, pipeline
from aeon_pf2._runtime.compiled.compiler import EntryPoint
from aeon_pf2._runtime.compiled.lanes import spread
from aeon_pf2._runtime.compiled.vectors import lane_of

PRELUDE = """
import json
from numba.core import event
import aeon.classification

compiled = []
class Listener(event.Listener):
    def on_start(self, event):
        compiled.append(event.data["dispatcher"].py_func.__qualname__)
    def on_end(self, event):
        pass
event.register("numba:compile", Listener())

import aeon_pf2, aeon_pf2.distances
assert not compiled
"""
FORESTS = """
import hashlib
from aeon.datasets import load_gunpoint
X, y = load_gunpoint()  # enough for narrow lanes
digest = hashlib.sha256()
for kind in (aeon_pf2.ProximityForest2, aeon_pf2.ExtendedProximityForest):
    model = kind(6, random_state=0).fit(X, y)
    for part in (*model._model.router.trees.joined, model.predict_proba(X[..., ::-1])):
        digest.update(part.tobytes())
print(json.dumps([digest.hexdigest(), compiled]))
"""
DISTANCE = """
print(json.dumps([aeon_pf2.distances.adtw_distance([0, 1, 1], [0, 0, 1]), compiled]))
"""


def run(script, **options):
    return json.loads(run_python("-c", PRELUDE + script, **options))


def test_a_generic_cpu_grows_the_same_forests():
    native, _ = run(FORESTS)
    generic, _ = run(FORESTS, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert generic == native
    assert run(FORESTS) == [native, []]  # all from the cache


def test_cache_of_a_package_that_cannot_be_written_to(tmp_path):
    package = tmp_path / "aeon_pf2"
    shutil.copytree(
        Path(aeon_pf2.__file__).parent,
        package,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()  # a file in the way stops root too
    place = {
        "cwd": tmp_path,
        "XDG_CACHE_HOME": str(tmp_path / "home"),
        "HOME": str(tmp_path),
        "NUMBA_CACHE_DIR": "",
    }

    with ThreadPoolExecutor(2) as pool:
        racers = list(pool.map(lambda _: run(DISTANCE, **place), range(2)))
    assert [value for value, _ in racers] == [1, 1]
    kernels = {
        name.rsplit("_", 1)[0]
        for _, names in racers
        for name in names
        if name.startswith(("kernel", "distance"))
    }
    assert kernels == {"distance_adtw_squared_float64_skewed"}
    assert run(DISTANCE, **place) == [1, []]

    # An edit in a file that the kernel only calls, with nowhere to cache the result.
    costs = package / "_distances" / "costs.py"
    costs.write_text(
        costs.read_text().replace("return gap * gap", "return gap * gap * 0.5")
    )
    assert run(DISTANCE, **place)[0] == 0.5
    blocked = str(package / "__pycache__")
    assert (
        run(DISTANCE, **place | {"XDG_CACHE_HOME": blocked, "HOME": blocked})[0] == 0.5
    )


def test_damaged_cache_files_are_compiled_again(tmp_path):
    def flip_a_byte(data):
        middle = len(data) // 2
        return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]

    place = {"NUMBA_CACHE_DIR": str(tmp_path)}
    _, everything = run(DISTANCE, **place)
    indices, codes = (
        sorted(tmp_path.glob(f"_distances_*/*.{end}")) for end in ("nbi", "nbc")
    )
    assert len(indices) == len(codes) == 2
    indices[0].write_bytes(indices[0].read_bytes()[:20])
    codes[1].write_bytes(flip_a_byte(codes[1].read_bytes()))
    value, again = run(DISTANCE, **place)
    assert value == 1
    assert {name for name in everything if re.search(r"_[0-9a-f]{16}$", name)} <= set(
        again
    )
    assert run(DISTANCE, **place) == [1, []]


def test_disabled_jit_is_named_as_the_cause():
    with pytest.raises(AssertionError, match=r"RuntimeError: .* NUMBA_DISABLE_JIT"):
        run(DISTANCE, NUMBA_DISABLE_JIT="1")


AARCH64 = r"""
import re
from llvmlite import binding
from aeon_pf2._runtime.compiled import compiler
from aeon_pf2._distances.kernels import exact_kernels, search_kernels
from aeon_pf2._distances.measures import MEASURES

def count_fused():
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    target = binding.Target.from_triple("aarch64-linux-gnu")
    machine = target.create_target_machine(opt=3)
    (result,) = compiler._kept_alive[-1].overloads.values()
    code = re.sub(r"(?m)^target .*", "", result.library.get_llvm_str())
    assembly = machine.emit_assembly(binding.parse_assembly(code))
    return len(re.findall(r"\b(fml[as]|fn?m(add|sub))\b", assembly))

counts = []
for name, exponent in [("adtw", 2), ("cdtw", 1.5), ("cdtw", 0.7), ("twe", 1)]:
    exact_kernels(MEASURES[name].recurrence, exponent, "float32", True, False)
    counts.append(count_fused())
search_kernels(MEASURES["cdtw"].recurrence, 0.7, "float32", True)
print(json.dumps([counts, count_fused()]))
"""


def test_exact_kernels_hold_no_fused_instruction_on_aarch64(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    exact, draft = run(AARCH64, NUMBA_CACHE_DIR=str(tmp_path), **generic)
    assert exact == [0] * 4
    assert draft > 0  # so the search for them works


def test_an_editors_dangling_link_is_no_source(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    (tmp_path / "a.py").write_text("x = 1")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "outer/inner/cache.py"))
    before = cache._source_hash()
    for name in (".#a.py", "gone.py"):
        (tmp_path / name).symlink_to("nowhere")
    assert cache._source_hash() == before
    (tmp_path / "a.py").write_text("x = 2")
    assert cache._source_hash() != before


@pytest.mark.parametrize("has_gone", [False, True])
def test_the_stock_passes_serve_if_a_dropped_one_has_gone(has_gone, monkeypatch):
    if has_gone:
        monkeypatch.setattr(pipeline, "_IDLE_PASSES", {*pipeline._IDLE_PASSES, "gone"})
    used, define = [], pipeline.Pipeline.define_pipelines

    def note(self):
        (passes,) = define(self)
        used.append(passes.pipeline_name)
        return [passes]

    monkeypatch.setattr(pipeline.Pipeline, "define_pipelines", note)
    monkeypatch.setattr(cache.Cache, "load_overload", lambda *_: None)

    def doubled_first(values):
        return lane_of(spread(values, values[0]) * 2, 1)

    assert EntryPoint(doubled_first)(np.array([1.5])) == 3
    assert set(used) == {"nopython" if has_gone else "aeon_pf2"}
