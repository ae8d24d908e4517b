"""The README and the manual: their links lead somewhere, and their code runs."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import run_python

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A comment above a block says why it cannot run here.
BLOCK = re.compile(r"(^<!-- needs [^\n]+ -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)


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


@pytest.mark.parametrize(
    ("language", "code"),
    [
        pytest.param(language, code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, (need, language, code) in enumerate(
            BLOCK.findall(page.read_text("utf-8"))
        )
        if not need
    ],
)
def test_code_runs(language, code, tmp_path):
    if language == "python":
        run_python("-W", "error::UserWarning", "-c", code, cwd=tmp_path)
        return
    for command in code.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(command)
        assert program == "python"
        run_python(*arguments, cwd=tmp_path)
