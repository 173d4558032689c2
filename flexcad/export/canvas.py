"""A sheet of paper to draw on, measured in mm from its lower left corner."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import FILL_EVEN_ODD, Canvas

from flexcad.export.names import one_line
from flexcad.model import Array, VecLike

WIDTH, HEIGHT = 420.0, 297.0  # A3
INK, FAINT, ALERT = "#000000", "#777777", "#c01818"


class Paper:
    def __init__(self, path: Path, title: str) -> None:
        # `invariant` leaves out the date and the random identifier.
        self._canvas = Canvas(str(path), (WIDTH * mm, HEIGHT * mm), invariant=True, pageCompression=True)
        self._canvas.setTitle(one_line(title, 200))
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._canvas.setCreator("flexcad")

    def end_page(self) -> None:
        self._canvas.showPage()

    def save(self) -> None:
        self._canvas.save()

    def lines(
        self,
        chains: Iterable[Array | Sequence[VecLike]],
        colour: str = INK,
        width: float = 0.18,
        *,
        closed: bool = False,
        fill: str = "",
        dashed: bool = False,
    ) -> None:
        """A closed chain inside another is a hole in its fill."""
        canvas, path = self._canvas, self._canvas.beginPath()
        for chain in chains:
            first, *others = (np.asarray(chain) * mm).tolist()
            path.moveTo(*first)
            for point in others:
                path.lineTo(*point)
            if closed:
                path.close()
        canvas.setStrokeColor(colour)
        canvas.setFillColor(fill or colour)
        canvas.setLineWidth(width * mm)
        canvas.setLineJoin(1)
        canvas.setDash([3 * mm, 1.5 * mm] if dashed else [])
        if path.getCode():
            canvas.drawPath(path, fill=bool(fill), fillMode=FILL_EVEN_ODD)

    def box(self, left: float, bottom: float, right: float, top: float, width: float = 0.35) -> None:
        self.lines([[(left, bottom), (right, bottom), (right, top), (left, top)]], width=width, closed=True)

    def arrow(self, start: VecLike, tip: VecLike) -> None:
        back = np.subtract(start, tip) / math.dist(start, tip)
        side = 0.4 * np.array([-back[1], back[0]])
        self.lines([[start, tip]])
        self.lines([[tip, tip + 2.5 * back + side, tip + 2.5 * back - side]], width=0.05, closed=True, fill=INK)

    def text(
        self,
        at: VecLike,
        words: str,
        size: float = 3.2,
        *,
        align: float = 0.0,
        room: float = WIDTH,
        bold: bool = False,
        colour: str = INK,
        upright: bool = False,
    ) -> None:
        """`align` is 0 for left, 0.5 for centred and 1 for right. Beyond `room` it is set smaller, then cut."""
        # The fonts that every PDF reader has cover Western European letters only.
        words = one_line(words, 400).encode("cp1252", "replace").decode("cp1252")
        font = "Helvetica-Bold" if bold else "Helvetica"
        size = min(size, max(2.2, room / (stringWidth(words, font, 1) or 1)))
        while stringWidth(words, font, size) > room + 1e-6:
            words = words[:-2] + "…"
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(at[0] * mm, at[1] * mm)
        canvas.rotate(90 * upright)
        canvas.setFont(font, size * mm)
        canvas.setFillColor(colour)
        canvas.drawString(-align * stringWidth(words, font, size * mm), 0, words)
        canvas.restoreState()
