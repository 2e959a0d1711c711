"""Line plots as SVG, with a logarithmic x axis."""

import math

WIDTH, HEIGHT = 420, 260
LEFT, RIGHT, TOP, BOTTOM = 56, 24, 52, 44
COLOURS = ("#1f6fb4", "#d9661f", "#3a8f4a")


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def grid_step(highest: float) -> float:
    unit = 10.0 ** math.floor(math.log10(highest / 5))
    return next(unit * factor for factor in (1, 2, 5, 10) if 5 * unit * factor >= highest)


def line_plot(title: str, x_title: str, xs: list[int], series: dict[str, list[float]]) -> str:
    step = grid_step(max(max(ys) for ys in series.values()))

    def across(x: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(x / xs[0]) / math.log(xs[-1] / xs[0])

    def down(y: float) -> float:
        return HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * y / (5 * step)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>', text(WIDTH / 2, 18, title),
             text(WIDTH / 2, HEIGHT - 8, x_title), *(text(across(x), HEIGHT - BOTTOM + 16, f"{x:,}") for x in xs)]
    for y in (step * line for line in range(6)):
        parts += [f'<path d="M{LEFT} {down(y):.0f}H{WIDTH - RIGHT}" stroke="#ddd"/>',
                  text(LEFT - 6, down(y) + 4, f"{y:,g}", "end")]
    for index, (name, ys) in enumerate(series.items()):
        points = " ".join(f"{across(x):.0f},{down(y):.0f}" for x, y in zip(xs, ys))
        parts += [f'<polyline points="{points}" fill="none" stroke="{COLOURS[index]}" stroke-width="2"/>',
                  text(LEFT + 120 * index, 38, name, "start", COLOURS[index])]
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
                      'font-family="sans-serif" font-size="12">', *parts, "</svg>\n"])
