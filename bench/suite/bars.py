"""A bar chart in groups, on one linear scale from zero, as text and as SVG."""

from dataclasses import dataclass
from xml.sax.saxutils import escape

TEXT_WIDTH = 40
WIDTH, MARGIN, BAR_START, LONGEST, ROW = 900, 20, 250, 490, 26
COLOURS = "#8c959f", "#9ac4ee", "#3f8cd8", "#17497a"


@dataclass(frozen=True)
class Chart:
    """The first bar of each group is the one that the others are compared with."""

    title: str
    groups: dict[str, dict[str, float]]
    notes: list[str]

    def bars(self, group: str) -> list[tuple[str, float, str]]:
        """Each one's name, its share of the longest, and its label."""
        longest = max(max(values.values()) for values in self.groups.values())
        first = next(iter(self.groups[group].values()))
        return [(name, value / longest, f"{value / 1000:,.0f} k ({value / first:.1f}x)")
                for name, value in self.groups[group].items()]

    def text(self) -> str:
        lines = [self.title]
        for group in self.groups:
            lines.append(f"  {group}")
            lines += [f"    {name:<26} |{'#' * round(share * TEXT_WIDTH)} {label}"
                      for name, share, label in self.bars(group)]
        return "\n".join(lines + self.notes)

    def svg(self) -> str:
        parts: list[str] = []

        def write(x: float, y: int, words: str, style: str = "") -> None:
            parts.append(f'<text x="{x:.0f}" y="{y}" {style}>{escape(words)}</text>')

        y = 34
        write(MARGIN, y, self.title, 'font-size="18" font-weight="bold"')
        for group in self.groups:
            y += ROW + 10
            write(MARGIN, y, group, 'font-weight="bold"')
            for colour, (name, share, label) in zip(COLOURS, self.bars(group)):
                y += ROW
                write(BAR_START - 10, y, name, 'text-anchor="end"')
                parts.append(f'<rect x="{BAR_START}" y="{y - 15}" width="{share * LONGEST:.1f}" '
                             f'height="20" fill="{colour}"/>')
                write(BAR_START + share * LONGEST + 8, y, label)
        y += 16
        for note in self.notes:
            y += 18
            write(MARGIN, y, note, 'font-size="12" fill="#57606a"')
        return "\n".join([
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y + MARGIN}" '
            'font-family="sans-serif" font-size="14" fill="#1f2328">',
            '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])
