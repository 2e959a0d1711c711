"""The manual names only what exists."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_tests_that_the_manual_names_exist():
    defined = {name for path in (ROOT / "tests").rglob("test_*.py")
               for name in re.findall(r"def (test_\w+)", path.read_text())}
    named = {name for page in PAGES for name in re.findall(r"`(test_\w+)`", page.read_text())}
    assert named and named - defined == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(pages):
    """Those to a file or a heading that does not exist."""
    links = [(page, *link) for page in pages for link in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text())]
    assert links
    return [(page.name, path, anchor) for page, path, anchor in links
            if not (target := page.parent / (path or page.name)).exists() or anchor and anchor not in anchors(target)]


def test_links_lead_to_files_and_headings():
    assert dead_links(PAGES) == []
