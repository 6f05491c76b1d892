"""What `plot` gives back."""

import shutil

from maplog import _maplog


class Chart:
    """A plot. A notebook shows it as a picture, and a prompt or `print` as text."""

    def __init__(self, native: _maplog.Chart) -> None:
        self._native = native

    def to_text(self, width: int | None = None) -> str:
        """Lines of Braille dots for `width` columns, or else for the terminal."""
        return self._native.text(shutil.get_terminal_size().columns if width is None else width)

    def to_svg(self) -> str:
        """An SVG document."""
        return self._native.svg()

    def to_png(self) -> bytes:
        """A PNG file's bytes."""
        return self._native.png()

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return self.to_text().rstrip("\n")
