"""Every link of the manual leads somewhere, and the README leads to every page."""

import re

import pytest

import figures
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text("utf-8"), flags=re.S | re.M)


def links(page):
    """Each link within the project, as a file and a heading."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            file, _, heading = target.partition("#")
            yield (page.parent / file).resolve() if file else page, heading


def headings(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = [
        f"{file.name}#{heading}"
        for file, heading in links(page)
        if not file.exists() or (heading and heading not in headings(file))
    ]
    assert broken == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:bench|csrc|edgeheart|host|tests)/[\w./*-]+)`", prose(page))
    assert [n for n in named if not re.search("[A-Z]{4}", n) and not any(ROOT.glob(n))] == []


def test_the_readme_lists_every_page():
    listed = {file for file, _ in links(PAGES[0])}
    assert [page.name for page in PAGES[1:] if page not in listed] == []


def test_blocks_of_figures_are_closed_and_their_topics_exist():
    assert figures.blocks(ROOT)
    named = {t for page in PAGES for t in re.findall(r"bench/figures\.py ([a-z ]+)`", prose(page))}
    assert {topic for some in named for topic in some.split()} <= set(figures.topics(ROOT))
