"""Each public name is documented as it behaves, and its examples run."""

import doctest
import importlib
import inspect
import pkgutil
import re

import pandas as pd
import pytest
from helpers import run_python, waves
from sklearn.base import BaseEstimator

import aeon_pf2
from aeon_pf2.recordings import Events
from aeon_pf2.transformers import TimeGrid

MODULES = [aeon_pf2] + [
    importlib.import_module(module.name)
    for module in pkgutil.iter_modules(aeon_pf2.__path__, "aeon_pf2.")
    if "._" not in module.name
]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}
METHODS = {
    method.__qualname__: method
    for kind in filter(inspect.isclass, PUBLIC.values())
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if name[0] != "_" and method.__module__.startswith("aeon_pf2")
}
WITH_EXAMPLES = PUBLIC | {
    name: method for name, method in METHODS.items() if ">>>" in method.__doc__
}
ESTIMATORS = {
    name: kind
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind) and issubclass(kind, BaseEstimator)
}


def entries(item, title):
    """Return the type that a section of a docstring gives for each of its names."""
    text = inspect.getdoc(item)
    section = re.search(rf"^{title}\n-+\n(.*?)(^\w+\n-+$|\Z)", text, re.M | re.S)
    lines = re.findall(r"^\S.*", section[1], re.M) if section else []
    return {
        name.strip("* "): kind
        for names, _, kind in (line.partition(" : ") for line in lines)
        for name in names.split(",")
    }


@pytest.mark.parametrize("item", PUBLIC.values(), ids=PUBLIC)
def test_parameters_defaults_and_results(item):
    if item.__module__ == "aeon_pf2.exceptions":  # they take what any warning does
        assert "__init__" not in vars(item)
        return
    signature, documented = inspect.signature(item), entries(item, "Parameters")
    assert list(documented) == list(signature.parameters)
    for name, parameter in signature.parameters.items():
        if parameter.default is not parameter.empty:
            assert eval(documented[name].split("default=")[1]) == parameter.default
    if inspect.isclass(item):
        assert entries(item, "Attributes")
    elif signature.return_annotation is not None:
        assert entries(item, "Returns")


@pytest.mark.parametrize("kind", ESTIMATORS.values(), ids=ESTIMATORS)
def test_fitted_attributes(kind):
    X, y = waves()
    if kind is TimeGrid:
        log = pd.DataFrame({"id": 0, "time": [1, 2], "value": 0.5})
        X = Events(log, case="id", time="time").X
    model = kind().fit(X, y)
    fitted = {name for name in dir(model) if name[0] != "_" and name[-1] == "_"}
    assert set(entries(kind, "Attributes")) == fitted


@pytest.mark.parametrize("item", WITH_EXAMPLES.values(), ids=WITH_EXAMPLES)
def test_examples(item, tmp_path, monkeypatch):
    if item is aeon_pf2.register:  # it changes aeon for the rest of the process
        (tmp_path / "example.txt").write_text(inspect.getdoc(item))
        assert "Expecting" in run_python(
            "-m", "doctest", "-v", tmp_path / "example.txt"
        )
        return
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(item.__doc__, {}, "example", None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0


#: Entries that must read the same wherever the public names of a pattern have them.
SHARED_ENTRIES = {
    r"aeon_pf2\.\w+": "max_depth min_samples_split random_state n_jobs class_weight "
    "parallel_backend dtype verbose outliers classes_ n_classes_ channel_names_ "
    "metadata_ fit_time_millis_ channel_importances_ groups_ outliers_",
    r"aeon_pf2\.\w*ProximityForest\d?": "time_limit_in_minutes n_trees_",
    r"aeon_pf2\.ProximityKernel\w+": "time_limit_in_minutes",
    r"aeon_pf2\.distances\.\w+_distance": "x X y window warp_penalty cost_exponent "
    "epsilon g_arr independent c nu lmbda cutoff n_jobs",
    r"aeon_pf2\.inspection\.(held_out|label)\w+": "X groups n_jobs random_state",
}


@pytest.mark.parametrize(
    ("pattern", "name"),
    [(key, name) for key, names in SHARED_ENTRIES.items() for name in names.split()],
)
def test_shared_entries_are_equal(pattern, name):
    texts = [
        entry
        for path, item in PUBLIC.items()
        if re.fullmatch(pattern, path)
        for entry in re.findall(
            rf"^{name}(?:, y)? : .*(?:\n +.*)*", inspect.getdoc(item), re.M
        )
    ]
    assert len(texts) > 1
    assert len(set(texts)) == 1
