"""Installed fonts for the scripts that the charts' own font lacks."""

from contextlib import suppress

from matplotlib import font_manager


def fonts_for(text: str) -> tuple[list[str], str]:
    """The further fonts that the text needs, and the letters that no installed font has."""
    lacking, fonts = {ord(c) for c in text if not c.isascii() and not c.isspace()}, []
    others = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name != "DejaVu Sans")
    for font in (
        font for font in others if font.style == "normal" and "Last Resort" not in font.name
    ):
        if not lacking:
            break
        with suppress(OSError, RuntimeError):
            if found := lacking & font_manager.get_font(font.fname).get_charmap().keys():
                lacking -= found
                fonts += [font.name] * (font.name != "DejaVu Sans")
    return fonts, "".join(map(chr, sorted(lacking)))
