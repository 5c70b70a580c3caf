"""Builds every PDF that the portal issues. All text is escaped here, so callers pass plain values."""

from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

from django.conf import settings
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

from apps.portal.formatting import words

registerFont(TTFont("Body", "Vera.ttf"))
registerFont(TTFont("Bold", "VeraBd.ttf"))
INK, RULE = colors.HexColor("#16324f"), colors.HexColor("#c9d1da")
WIDTH = A4[0] - 40 * mm
BODY = ParagraphStyle("body", fontName="Body", fontSize=8.5, leading=12, spaceAfter=4)
BOLD = ParagraphStyle("bold", BODY, fontName="Bold")
TITLE = ParagraphStyle("title", BOLD, fontSize=16, leading=22, textColor=INK)
HEADING = ParagraphStyle("heading", BOLD, fontSize=11, spaceBefore=12, spaceAfter=6, textColor=INK, keepWithNext=1)


def _paragraph(value: Any, style: ParagraphStyle = BODY, right: bool = False) -> Paragraph:
    text = escape(words(value)).replace("\n", "<br/>")
    return Paragraph(text, ParagraphStyle("right", style, alignment=TA_RIGHT) if right else style)


class Pdf:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title = title
        self._story: list[Flowable] = [_paragraph(title, TITLE), _paragraph(subtitle), Spacer(0, 3 * mm)]

    def heading(self, text: str) -> None:
        self._story.append(_paragraph(text, HEADING))

    def paragraph(self, text: str) -> None:
        self._story.append(_paragraph(text))

    def facts(self, pairs: Iterable[tuple[str, Any]]) -> None:
        self._grid([[_paragraph(label, BOLD), _paragraph(value)] for label, value in pairs if words(value)], (1, 3), 0)

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        widths: Sequence[float],
        right: Sequence[int] = (),
        total: Sequence[Any] = (),
    ) -> None:
        """`widths` are proportions, and `right` numbers the columns that hold figures."""
        lines = [(header, BOLD), *((row, BODY) for row in rows), *([(total, BOLD)] if total else [])]
        self._grid([[_paragraph(v, style, i in right) for i, v in enumerate(row)] for row, style in lines], widths, 1)

    def _grid(self, cells: list[list[Paragraph]], widths: Sequence[float], header_rows: int) -> None:
        if cells:
            style: Any = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)]
            columns = [WIDTH * width / sum(widths) for width in widths]
            self._story += [Table(cells, columns, style=style, repeatRows=header_rows, splitInRow=1), Spacer(0, 3 * mm)]

    def render(self) -> bytes:
        def footer(canvas: Any, document: Any) -> None:
            sample = "" if settings.MODE == "live" else "SAMPLE · "
            canvas.setFont("Body", 7)
            canvas.drawString(20 * mm, 12 * mm, f"{sample}{self.title} · page {document.page}")

        output = BytesIO()
        margins: Any = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), 20 * mm - 6)
        document = SimpleDocTemplate(output, pagesize=A4, title=self.title, **margins)
        document.build(self._story, onFirstPage=footer, onLaterPages=footer)
        return output.getvalue()
