"""The widget that most of the screen is made of. It is updated in place, and only when its lines change."""

from collections.abc import Callable, Sequence

from textual.content import Content
from textual.geometry import Size
from textual.widget import Widget

from station.tui.ink import ink, same

Painter = Callable[[int, int], Sequence[Content]]
"""Lines for a width and a height. A panel that is as tall as its lines pays no heed to the height."""


def entitle(widget: Widget, title: str | None = None, subtitle: Content | str | None = None) -> None:
    """Border titles that are never read as markup, and cause no repaint unless they change."""
    for name, text in (("border_title", title), ("border_subtitle", subtitle)):
        if text is not None and (getattr(widget, name) or "") != (line := ink(text)).markup:
            setattr(widget, name, line)


class Panel(Widget):
    ALLOW_SELECT = False

    def __init__(self, title: str = "", *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self._painter: Painter = lambda width, height: ()
        self._lines: Sequence[Content] = ()
        self._painted_for = Size()
        entitle(self, title)

    def show(self, painter: Painter) -> None:
        self._painter = painter
        old, size = self._lines, self.size
        if not size.width:
            self._painted_for = Size()
            self.refresh(layout=self.display)
            return
        self._lines, self._painted_for = painter(*size), size
        if not same(old, self._lines):
            self.refresh(layout=len(old) != len(self._lines))

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines if width == self._painted_for.width else self._painter(width, 0))

    def render(self) -> Content:
        if self.size != self._painted_for:
            self._lines, self._painted_for = self._painter(*self.size), self.size
        return Content("\n").join(self._lines)
