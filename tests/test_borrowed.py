"""The private parts of other packages are where this one expects them."""

import inspect
import pkgutil
from pathlib import Path

import pytest
import sklearn
from sklearn.metrics import get_scorer

import aeon_pf2
import aeon_pf2.sktime
from aeon_pf2._borrowed import CALLBACK_CONTEXT, PARTS, SCORER_SETTINGS

DOCUMENTED_HOOKS = {
    *("_fit", "_predict", "_predict_proba", "_fit_predict", "_fit_predict_proba"),
    *("_tags", "_get_test_params", "_abc_impl"),
}


@pytest.mark.parametrize("part", PARTS, ids=lambda part: f"{part.owner}.{part.name}")
def test_a_part_has_not_moved(part):
    owner = pkgutil.resolve_name(part.owner)
    advice = f"{part.owner}.{part.name} has changed: see aeon_pf2/{part.used_in}.py"
    if part.parameters is None:
        assert hasattr(owner(), part.name), advice
        return
    assert hasattr(owner, part.name), advice
    found = inspect.signature(getattr(owner, part.name)).parameters
    expected = part.parameters.split()
    names = [name for name in found if name != "self"]
    assert names[: len(expected)] == expected, advice
    others = (found[name] for name in names[len(expected) :])
    assert all(other.default is not other.empty for other in others), advice


def test_scikit_learn_attaches_its_callback_context_by_that_name():
    callback = pytest.importorskip("sklearn.callback")
    sources = Path(callback.__file__).parent.glob("*.py")
    assert any(CALLBACK_CONTEXT in path.read_text("utf-8") for path in sources), (
        f"scikit-learn {sklearn.__version__} has moved {CALLBACK_CONTEXT}."
    )


def test_each_part_is_used_where_the_list_says():
    package = Path(aeon_pf2.__file__).parent
    for part in PARTS:
        assert part.name in (package / f"{part.used_in}.py").read_text("utf-8")


@pytest.mark.parametrize("module", [aeon_pf2, aeon_pf2.sktime])
def test_every_private_override_is_listed(module):
    ours, theirs = set(), set()
    for name in aeon_pf2.sktime.__all__:
        for kind in getattr(module, name).__mro__:
            names = ours if kind.__module__.startswith("aeon_pf2") else theirs
            names.update(vars(kind))
    private = {name for name in ours & theirs if name[0] == "_" and name[1] != "_"}
    assert private - DOCUMENTED_HOOKS <= {part.name for part in PARTS}


def test_scikit_learns_scorers_keep_their_settings_by_that_name():
    assert getattr(get_scorer("f1_macro"), SCORER_SETTINGS)["average"] == "macro"
