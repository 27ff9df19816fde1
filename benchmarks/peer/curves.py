"""Scores against CPU seconds as an SVG image, with a panel for each score."""

import math

PANELS = {"rmse": "RMSE", "mis": "Interval score"}
WIDTH, HEIGHT, LEFT, TOP = 300, 190, 50, 50


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'


def style(name: str) -> str:
    colour = "#d55e00" if name.startswith("bayesnf") else "#0072b2"
    dashes = ' stroke-dasharray="5 3"' if name.endswith("VI") else ""
    return f'fill="none" stroke="{colour}" stroke-width="2"{dashes}'


def panel(lines: dict[str, list[dict[str, float]]], score: str) -> list[str]:
    """Time is on a logarithmic axis, and the score's starts at zero."""
    runs = [run for line in lines.values() for run in line]
    first = math.floor(math.log10(min(run["cpu_seconds"] for run in runs)))
    last = math.ceil(math.log10(max(run["cpu_seconds"] for run in runs)))
    largest = max(run[score] for run in runs)
    power = math.pow(10, math.floor(math.log10(largest / 5)))
    tick = next(step * power for step in (1, 2, 5, 10) if largest <= 5 * step * power)
    ticks = math.ceil(largest / tick)

    def across(seconds: float) -> float:
        return WIDTH * (math.log10(seconds) - first) / (last - first)

    def down(value: float) -> float:
        return HEIGHT * (1 - value / (tick * ticks))

    parts = [text(0, -8, PANELS[score], "start"), text(WIDTH / 2, HEIGHT + 34, "CPU seconds")]
    for value in (i * tick for i in range(ticks + 1)):
        parts.append(f'<path d="M0 {down(value):.0f}h{WIDTH}" stroke="#ddd"/>')
        parts.append(text(-6, down(value) + 4, f"{value:g}", "end"))
    parts += [text(across(10**p), HEIGHT + 17, f"{10**p:g}") for p in range(first, last + 1)]
    for name, line in lines.items():
        points = [(round(across(run["cpu_seconds"])), round(down(run[score]))) for run in line]
        path = " ".join(f"{x},{y}" for x, y in points)
        parts.append(f'<polyline points="{path}" {style(name)}/>')
        parts += [f'<circle cx="{x}" cy="{y}" r="1.5" {style(name)}/>' for x, y in points]
    return parts


def draw(lines: dict[str, list[dict[str, float]]]) -> str:
    size = f'width="{len(PANELS) * (WIDTH + LEFT) + 20}" height="{TOP + HEIGHT + 44}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<rect {size} fill="white"/>',
    ]
    for i, name in enumerate(lines):
        parts.append(f'<path d="M{LEFT + 150 * i} 14h26" {style(name)}/>')
        parts.append(text(LEFT + 150 * i + 32, 18, name, "start"))
    for i, score in enumerate(PANELS):
        parts.append(f'<g transform="translate({LEFT + i * (WIDTH + LEFT)} {TOP})">')
        parts += [*panel(lines, score), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
