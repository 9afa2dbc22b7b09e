"""The examples in the docs and the docstrings."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import chorefair as cf

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def check(source, names, label):
    test = doctest.DocTestParser().get_doctest(source, names, label, label, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
    return test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, run):
    text, names = page.read_text(), {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "pycon":
            names = check(block, names, page.name)
        for example in block.split("$ chorefair ")[1:] if kind == "console" else ():
            command, expected = example.split("\n", 1)
            status, out, _ = run(*shlex.split(command))
            assert status == 0
            assert doctest.OutputChecker().check_output(expected, out, FLAGS), out
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_and_headings_that_a_page_names_exist(page):
    text, package = page.read_text(), ROOT / "src/chorefair"
    for path, names in re.findall(r"`([\w/]+\.pyx?|[a-z/]+/)`((?:[:,] `[\w.]+`)*)", text):
        found = [folder / path for folder in (ROOT, package) if (folder / path).exists()]
        assert found, path
        for name in re.findall(r"(\w+)`", names) if names.startswith(":") else ():
            assert f"def {name}(" in found[0].read_text()
    for link, anchor in re.findall(r"\]\(([\w/.]*)#([\w-]+)\)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / (link or page.name)).read_text(), re.M)
        assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_the_tutorial_shows_the_real_sheet():
    assert (ROOT / "examples/household.csv").read_text() in (ROOT / "docs/tutorial.md").read_text()


@pytest.mark.parametrize("name", cf.__all__)
def test_docstring(name):
    public = getattr(cf, name)
    assert isinstance(public, type) or ">>>" in public.__doc__
    check(public.__doc__, {name: public}, name)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   (\w+)$", (ROOT / "docs/reference.rst").read_text(), re.MULTILINE)
    assert sorted(listed) == cf.__all__


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/(\w+\.md)\)", PAGES[0].read_text()))
    assert linked == {page.name for page in PAGES[1:]} - {"index.md"}
