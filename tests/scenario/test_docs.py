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


def test_links_lead_to_files():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())]
    assert links and [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []
