"""The visible block of a signature."""

from datetime import UTC, datetime
from typing import Any

from pyhanko.pdf_utils import layout
from pyhanko.pdf_utils.font.opentype import GlyphAccumulatorFactory
from pyhanko.pdf_utils.text import TextBoxStyle
from pyhanko.stamp import TextStampStyle

from reporting.language import Language
from reporting.typeface import REGULAR_FONT, printable
from schemas.text import Text


class _StampFont(GlyphAccumulatorFactory):
    def create_font_engine(self, *arguments: Any, **options: Any) -> Any:
        engine: Any = super().create_font_engine(*arguments, **options)
        # A PDF has no use for the tables that shape text, and subsetting them takes longer than the rest of signing.
        for table in {"GDEF", "GPOS", "GSUB"} & set(engine.tt.keys()):
            del engine.tt[table]
        return engine


def stamp_words(name: str, role: str | None, language: Language) -> str:
    lines: list[Text | str | None] = [Text("Digitally signed by"), name, role, language.show(datetime.now(UTC))]
    return "\n".join(printable(" ".join(language.say(line).split())) for line in lines if line)


STAMP = TextStampStyle(
    stamp_text="%(words)s",
    border_width=0,
    text_box_style=TextBoxStyle(
        font=_StampFont(str(REGULAR_FONT), font_size=8, create_objstream_if_needed=False),
        font_size=8,
        leading=10,
        box_layout_rule=layout.SimpleBoxLayoutRule(layout.AxisAlignment.ALIGN_MIN, layout.AxisAlignment.ALIGN_MID),
    ),
    inner_content_layout=layout.SimpleBoxLayoutRule(
        layout.AxisAlignment.ALIGN_MIN, layout.AxisAlignment.ALIGN_MID, layout.Margins(6, 6, 2, 2)
    ),
)
