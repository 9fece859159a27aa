"""Results as Markdown tables."""


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(cells), "|")
    print(flush=True)


def figure(number):
    """Return a number to about three digits."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def against(ratio, limit):
    """Return a ratio, marked if it is over its limit."""
    return f"{ratio:.{2 if ratio < 1 else 3}g}" if ratio <= limit else f"**{ratio:.2f}, missed**"
