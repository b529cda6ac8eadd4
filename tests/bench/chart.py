"""A bar chart in SVG."""

from pathlib import Path

LEFT, WIDTH, ROW = 160, 480, 34


def draw_bars(path, title, seconds):
    parts = [f"<svg xmlns='http://www.w3.org/2000/svg' width='720' height='{56 + ROW * len(seconds)}' "
             "font-family='sans-serif' font-size='14'>", "<rect width='100%' height='100%' fill='white'/>",
             f"<text x='16' y='26' font-weight='bold'>{title}</text>"]
    for number, (name, value) in enumerate(seconds.items()):
        top, length = 44 + ROW * number, WIDTH * value / max(seconds.values())
        colour = "#0072b2" if name == "pipeprep" else "#999999"
        parts += [f"<text x='{LEFT - 10}' y='{top + 17}' text-anchor='end'>{name}</text>",
                  f"<rect x='{LEFT}' y='{top}' width='{length:.1f}' height='24' fill='{colour}'/>",
                  f"<text x='{LEFT + length + 8:.1f}' y='{top + 17}'>{value:.2f} s</text>"]
    Path(path).write_text("\n".join(parts) + "\n</svg>\n")
