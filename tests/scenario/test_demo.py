"""The demo and the manual, as `meson install` puts them in place."""

import os
import re
import shlex
import shutil
import signal
import subprocess

import pytest
from test_docs import dead_links


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    root = tmp_path_factory.mktemp("installed")
    subprocess.run(["meson", "install", "-C", build, "--no-rebuild", "--quiet", "--destdir", root], check=True)
    return next(root.rglob("bin/hnbgw-demo")).parents[1]


def check_manual(prefix):
    documents = prefix / "share/doc/hnbgw"
    assert (documents / "README.md").exists()
    assert dead_links([*documents.glob("*.md"), *documents.glob("manual/**/*.md")]) == []


def test_installed_manual_has_the_readme_and_no_dead_link(prefix):
    check_manual(prefix)


def test_demo_tells_what_happened_and_explains_its_drops(prefix):
    done = subprocess.run([prefix / "bin/hnbgw-demo"], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    story = done.stdout.partition("What happened:")[2]
    assert "registered 1000 femtocells" in story and "all of them arrived" in story
    assert "log_lines_suppressed" not in story
    assert re.findall(r"It dropped \d+ as \w+: \.", story) == []


def test_kept_demo_answers_the_commands_that_it_prints(prefix):
    printed = subprocess.run([prefix / "bin/hnbgw-demo", "--keep"], capture_output=True, text=True, timeout=300).stdout
    *processes, folder = re.search(r"kill (\d+) (\d+); rm -r (\S+)", printed).groups()
    try:
        ctl = shlex.split(re.search("alias hnbgwctl='(.*)'", printed)[1])
        commands = [line.split() for line in re.findall(r"^  hnbgwctl (?!top|watch)(.*)", printed, re.M)]
        answers = [subprocess.run(ctl + words, capture_output=True, text=True, check=True) for words in commands]
        assert "node_draining" in answers[-1].stdout
    finally:
        for process in processes:
            os.kill(int(process), signal.SIGKILL)
        shutil.rmtree(folder)
