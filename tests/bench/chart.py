"""Bar charts in SVG. They have a white background, so that they read the same on a dark page."""

from pathlib import Path

WIDTH, MARGIN = 760, 16
BLUE, PALE_BLUE, GREY, PALE_GREY, QUIET_TEXT = "#0072b2", "#7fb8d8", "#777777", "#c4c4c4", "#555555"


def text(x, y, words, **style):
    attributes = "".join(f" {name.replace('_', '-')}='{value}'" for name, value in style.items())
    return f"<text x='{x:.0f}' y='{y:.0f}'{attributes}>{words}</text>"


def bar(x, y, length, colour, label):
    return [f"<rect x='{x}' y='{y}' width='{length:.1f}' height='22' fill='{colour}'/>",
            text(x + length + 8, y + 16, label)]


def save(path, title, height, parts):
    start = [f"<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' "
             f"viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='14'>",
             f"<title>{title}</title>",
             "<rect width='100%' height='100%' fill='white'/>",
             text(MARGIN, 28, title, font_weight="bold", font_size=16)]
    Path(path).write_text("\n".join([*start, *parts, "</svg>\n"]))


def draw_seconds(path, title, seconds):
    left, longest, row_height = 170, 500, 32
    parts = []
    for number, (name, value) in enumerate(seconds.items()):
        top = 46 + row_height * number
        parts.append(text(left - 10, top + 16, name, text_anchor="end"))
        parts += bar(left, top, longest * value / max(seconds.values()), BLUE if name == "pipeprep" else GREY,
                     f"{value:.2f} s")
    save(path, title, 52 + row_height * len(seconds), parts)


def draw_memory(path, choices):
    """`choices` are named by two lines of text. The first choice is the largest."""
    left, longest, row_height, first_top = 180, 350, 64, 74
    right = WIDTH - MARGIN
    scale = longest / next(iter(choices.values())).plain_mb

    parts = [*bar(left, 42, 22, PALE_GREY, "compression off"), *bar(left + 170, 42, 22, GREY, "compression on"),
             text(right, 40, "Noise added to", text_anchor="end", font_weight="bold"),
             text(right, 58, "the worst pipe", text_anchor="end", font_weight="bold")]
    for number, ((name, detail), choice) in enumerate(choices.items()):
        top = first_top + 10 + row_height * number
        is_ours = name == "pipeprep"
        weight = "bold" if is_ours else "normal"
        pale, strong = (PALE_BLUE, BLUE) if is_ours else (PALE_GREY, GREY)
        noise = "none" if choice.noise_db is None else f"{choice.noise_db:.0f} dB below it"
        parts += [f"<path d='M{MARGIN} {top - 9}H{right}' stroke='#e4e4e4'/>",
                  text(left - 10, top + 19, name, text_anchor="end", font_weight=weight),
                  text(left - 10, top + 37, detail, text_anchor="end", fill=QUIET_TEXT),
                  *bar(left, top, scale * choice.plain_mb, pale, f"{choice.plain_mb:,.0f} MB"),
                  *bar(left, top + 24, scale * choice.compressed_mb, strong, f"{choice.compressed_mb:,.0f} MB"),
                  text(right, top + 28, noise, text_anchor="end", font_weight=weight)]

    bottom = first_top + row_height * len(choices)
    note = "The organ is GrandOrgue's demo, a 16-bit recording widened to 24 bits. Noise is A-weighted."
    parts.append(text(MARGIN, bottom + 22, note, fill=QUIET_TEXT, font_size=12))
    save(path, "Memory for one organ's samples in GrandOrgue", bottom + 36, parts)
