"""The settings of the site: python -m sphinx -W docs site."""

import importlib
import inspect
import pkgutil
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import aeon_pf2


def _public_items() -> dict[str, Any]:
    """Return each public class and function by its path, with the top level last."""
    found = pkgutil.iter_modules(aeon_pf2.__path__, "aeon_pf2.")
    modules = [importlib.import_module(m.name) for m in found if "._" not in m.name]
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in [*modules, aeon_pf2]
        for name in module.__all__
    }


def _own_methods(kind: type) -> list[str]:
    """Leave out the inherited ones, whose docstrings are about other packages."""
    return [
        name
        for name, method in inspect.getmembers(kind, inspect.isroutine)
        if name[0] != "_" and getattr(method, "__module__", "").startswith("aeon_pf2")
    ]


_PUBLIC = _public_items()
_PATHS = {path.rpartition(".")[2]: path for path in _PUBLIC}

project = "aeon-pf2"
release = aeon_pf2.__version__
copyright = "the aeon-pf2 developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = exclude_patterns = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
smartquotes = False  # they would curl the quotes of default values
toc_object_entries_show_parents = "hide"

autodoc_typehints = "none"
autosummary_ignore_module_all = False
autosummary_context = {
    "own_methods": {
        path: _own_methods(item)
        for path, item in _PUBLIC.items()
        if inspect.isclass(item)
    }
}
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_sidebars: dict[str, list[str]] = {"index": [], "tutorial": []}


def _link_public_names(app: Sphinx, page: Any) -> None:
    """Let a public name in backticks lead to its page, so the Markdown stays plain."""
    for literal in list(page.findall(nodes.literal)):
        path = _PATHS.get(literal.astext())
        is_link_already = isinstance(
            literal.parent, nodes.reference | nodes.title | addnodes.pending_xref
        )
        if path and not is_link_already:
            link = addnodes.pending_xref(
                "", literal.deepcopy(), refdomain="py", reftype="obj", reftarget=path
            )
            literal.replace_self(link)


def _check_reference(app: Sphinx, environment: Any) -> None:
    if missing := set(_PUBLIC) - set(environment.domains["py"].objects):
        raise ValueError(f"The reference lacks {sorted(missing)}.")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _link_public_names)
    app.connect("env-check-consistency", _check_reference)
