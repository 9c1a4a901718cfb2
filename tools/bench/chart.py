"""A bar chart, in SVG, of how many times as many instructions each row takes on Linux."""

import math
from html import escape

SERIES = (("Linux at its best", "#1f5fa8"), ("Linux's default", "#e08a1e"))
WIDTH, LEFT, RIGHT, TOP, BOTTOM = 720, 120, 50, 58, 30
BAR, ROW = 10, 26


def text(x: float, y: float, words: str, anchor: str = "start", size: int = 12) -> str:
    return (f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-size="{size}">'
            f"{escape(words)}</text>")


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.1f}" y="{y:.0f}" width="{width:.1f}" height="{height:.0f}" '
            f'fill="{colour}"/>')


def draw(rows: list[tuple[str, float, float]]) -> str:
    """Each row is a name and its two ratios. The scale is logarithmic, and bars start from 1."""
    powers = [math.log2(ratio) for _, *ratios in rows for ratio in ratios]
    low, high = min(0, math.floor(min(powers))), max(1, math.ceil(max(powers)))
    bottom = TOP + ROW * len(rows)

    def place(ratio: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * (math.log2(ratio) - low) / (high - low)

    shapes = [box(0, 0, WIDTH, bottom + BOTTOM, "white"),
              text(LEFT, 22, "Linux's instructions divided by Octavo's: above 1, Octavo is ahead",
                   size=14)]
    for index, (label, colour) in enumerate(SERIES):
        shapes += [box(LEFT + 140 * index, 35, BAR, BAR, colour),
                   text(LEFT + 140 * index + 16, 44, label)]
    for power in range(low, high + 1):
        x = place(2.0 ** power)
        shapes += [box(x - 0.5, TOP - 4, 1, bottom - TOP + 4, "#ddd" if power else "#333"),
                   text(x, bottom + 16, f"{2.0 ** power:g}×", "middle")]
    for number, (name, *ratios) in enumerate(rows):
        shapes.append(text(LEFT - 8, TOP + ROW * number + BAR + 4, name, "end"))
        for index, (ratio, (_, colour)) in enumerate(zip(ratios, SERIES)):
            y = TOP + ROW * number + BAR * index
            start, end = sorted((place(1), place(ratio)))
            shapes += [box(start, y, end - start, BAR, colour),
                       text(end + 4, y + BAR - 1, f"{ratio:.2f}", size=10)]
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
                      f'height="{bottom + BOTTOM}" font-family="sans-serif">', *shapes, "</svg>\n"])
