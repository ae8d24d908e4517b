"""The README and the manual: their links lead somewhere, and their code runs."""

import re
import shlex

import numpy as np
import pytest
from helpers import ROOT, run_here, run_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A comment above a block says why it cannot run here.
BLOCK = re.compile(r"(^<!-- needs [^\n]+ -->\n)?^```([^\n]*)\n(.*?)^```$", re.M | re.S)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """Spell the headings as GitHub does."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def links(page):
    """Yield the file and the anchor of each link within the project."""
    for target in re.findall(r"\]\(([^)]*)\)", prose(page)):
        if not target.startswith("https://"):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors(page):
    assert len(set(anchors(page))) == len(anchors(page))
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_every_page_and_picture_is_linked():
    linked = {path for page in PAGES for path, _ in links(page)}
    assert {*PAGES[1:], *(ROOT / "docs/images").iterdir()} <= linked


def code(page, language):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return "".join(text for need, own, text in blocks if own == language and not need)


def run_page(page, folder):
    """Run a page's Python as one script, and return what it printed."""
    return run_here(code(page, "python"), folder)


def accuracies(printed):
    return [float(text) for text in re.findall(r"^A\w+\b.*: ([\d.]+)$", printed, re.M)]


def test_the_tutorial_gives_what_it_says(tmp_path):
    printed = run_page(ROOT / "docs/tutorial.md", tmp_path)
    ours, guess = accuracies(printed)
    assert ours > 0.9
    assert guess == pytest.approx(0.6, abs=0.06)
    assert re.search(r"vibration +1\.0\n", printed)
    for name in ("tutorial_runs.png", "tutorial_time.png", "bearings.joblib"):
        assert (tmp_path / name).is_file()


def test_removing_each_machines_level_helps(tmp_path):
    raw, centred = accuracies(run_page(ROOT / "docs/recordings.md", tmp_path))
    assert raw < 0.8 < 0.95 < centred


def test_validating_by_case_is_too_optimistic(tmp_path):
    known, new = accuracies(run_page(ROOT / "docs/validation.md", tmp_path))
    assert known > new + 0.03


def test_weights_and_groups_reach_the_model_through_a_search(tmp_path):
    printed = run_page(ROOT / "docs/libraries.md", tmp_path)
    assert f"first cases: {np.array([-1] + [0] * 14 + [1])}" in printed


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if code(page, "python")
        and page.stem not in ("tutorial", "recordings", "validation", "libraries")
    ],
    ids=lambda page: page.name,
)
def test_python_runs(page, tmp_path):
    run_page(page, tmp_path)


@pytest.mark.parametrize(
    "command",
    "".join(code(page, "sh") for page in PAGES).replace("\\\n", "").splitlines(),
)
def test_commands_run(command, tmp_path):
    program, *arguments = shlex.split(command)
    assert program == "python"
    run_python(*arguments, cwd=tmp_path)


def test_the_readmes_test_command_finds_every_test_file():
    readme = (ROOT / "README.md").read_text("utf-8")
    arguments = re.search(r"bin/python (-m pytest.*)", readme)[1].split()
    printed = run_python(*arguments, "--collect-only", "-qq", cwd=ROOT)
    found = {ROOT / path for path in re.findall(r"^(\S+\.py): \d+$", printed, re.M)}
    assert found == set(ROOT.glob("tests/**/test_*.py"))
