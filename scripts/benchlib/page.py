"""Keeps docs/performance.md and its plots in step with the figures."""

import json
import re

from .plot import line_plot
from .programs import ROOT, Figures
from .tables import TABLES

PAGE = ROOT / "docs/performance.md"
DATA = ROOT / "docs/performance"

SIGNALLING = {"all lcores": "relay_ns", "core-facing lcore": "core_facing_ns", "usrsctp alone": "usrsctp_ns"}
PLOTS = (
    ("by_hnbs", "Nanoseconds per RANAP message", "HNBs", "count", SIGNALLING),
    ("by_workers", "Nanoseconds per RANAP message", "Workers", "workers", SIGNALLING),
    ("by_calls", "Nanoseconds per voice frame", "Calls", "count", {"gateway": "gateway_ns", "copy": "forward_ns"}),
)


def recorded() -> Figures:
    path = DATA / "figures.json"
    return dict(json.loads(path.read_text())) if path.exists() else {}


def write_plots(figures: Figures) -> None:
    for key, title, x_title, x, lines in PLOTS:
        if runs := figures.get(key):
            series = {name: [run[y] for run in runs] for name, y in lines.items()}
            (DATA / f"{key}.svg").write_text(line_plot(title, x_title, [run[x] for run in runs], series))


def write(figures: Figures) -> None:
    """Each table goes between <!-- NAME --> and the next <!-- end -->."""
    DATA.mkdir(exist_ok=True)
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in figures.items())
    (DATA / "figures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    PAGE.write_text(re.sub(r"(<!-- (\w+) -->\n).*?(<!-- end -->)",
                           lambda match: f"{match[1]}\n{TABLES[match[2]](figures)}\n{match[3]}",
                           PAGE.read_text(), flags=re.DOTALL))
    write_plots(figures)
