"""A summary as HTML, for notebooks and pages. Whatever is in it stays text."""

from html import escape

from streetturn.display.text import Paragraphs, Table


class Displayed:
    """Shows its summary in a notebook."""

    def summary(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return as_html(self.summary())


def as_html(text: str) -> str:
    if isinstance(text, Paragraphs):
        return "\n".join(map(as_html, text.parts))
    if not isinstance(text, Table):
        return f'<p style="white-space: pre-wrap">{escape(text)}</p>'

    def row(cells: list[str], tag: str) -> str:
        sides = ("left" if n in text.left else "right" for n in range(len(cells)))
        written = (
            f'<{tag} style="text-align: {side}">{escape(x)}</{tag}>'
            for x, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(written)}</tr>"

    body = "".join(row(cells, "td") for cells in text.cells)
    return f"<table><thead>{row(text.headers, 'th')}</thead><tbody>{body}</tbody></table>"
