"""Windows-1252 decodes nearly any bytes, so text in another code page would be garbled in silence. This notices it.

Nothing here chooses a code page: a doubt is refused, with the likelier reading, and the sender settles it.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable

from apps.rulebook.errors import Refusal

WESTERN = "windows-1252"
# As the sender names them. The Latin ones are suggested in this order.
LATIN = {
    "windows-1250": "Central European",
    "mac-roman": "Mac",
    "cp850": "MS-DOS",
    "iso-8859-2": "Central European, ISO",
    "windows-1254": "Turkish",
    "windows-1257": "Baltic",
}
CODE_PAGES = {
    WESTERN: "Western",
    **LATIN,
    "iso-8859-15": "Western, ISO",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "cp932": "Japanese",
    "gbk": "Chinese",
}
_MOST_WORDS = 5000
_SPACED = bytes(byte if byte > 127 or chr(byte).isalpha() else 32 for byte in range(256))
# No western language has four accented letters in a row. The second pattern is Japanese kana.
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}|(?:[\x82\x83][\x40-\xff]){3}")
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")

_ALPHABETS = (
    "àâæçéèêëîïôœùûüö",  # French and Dutch
    "äöüßé",  # German
    "áàéèíïóòúüñçºª",  # Spanish and Catalan
    "áàâãçéêíóôõúºª",  # Portuguese
    "àèéìòóù",  # Italian
    "åäæöøéü",  # Nordic
    "áðéíóúýþæö",  # Icelandic
    "áäčďéěíĺľňóôŕřšťúůýž",  # Czech and Slovak
    "čćđšž",  # Croatian and Slovene
    "ąćęłńóśźż",  # Polish
    "áéíóöőúüű",  # Hungarian
    "ăâîşţ",  # Romanian
    "âçğıöşü",  # Turkish
    "ąčęėįšųūžāēģīķļņ",  # Baltic
)
# Where a western letter never stands, though the letter that another code page keeps in its place does.
_MISPLACED = re.compile(
    "|".join(
        (
            "è[aeiouáíý]|[ae]è|è.*í",  # č
            "iæ$|æ[aiou]",  # ć
            "ì.|[^oi]ù.|[ae]ò$",  # ě, ů and ň
            "øí|[aeio]ø[aeiouá]|øe[^nr]",  # ř
            "õ(?!e)|ñ(?![aeiouáéíóú])",  # ő and ń
            "[ºª].|...[ºª]|œ(?![uid])",  # ş, ś and the pound sign
            "^ð|[^aeiouáéíóúýæögfr]ð|[aeiou]þ$",  # đ and ţ
            "[b-df-hj-np-qs-tv-xz]š(?![aeiouáéíýt])",  # the Mac's ö
        )
    )
)
_MARKS = "\xa0\xad‘’‚“”„«»‹›–—…•·°®©™§¶±×÷£€¥¢¼½¾¡¿²³µ´"
_MISUSED_MARK = re.compile(
    r"\w[‘‚“”„«»‹›•°®©™§¶±÷£€¥¢¼½¾¡¿²³]\w"  # inside a word
    r"|[£¥¾³¼]\w{3}|\w{3}[³¾¥¿±]"
    r"|\w{3}(?<!ll|qu)’(?!(?:s|t|d|m|ll|re|ve|hui)\b)[a-z]|[a-z][–—][a-z]{1,2}\b|[–—][’—]"
)


def _reads_well(word: bytes, code_page: str) -> bool:
    try:
        text = word.decode(code_page)
    except UnicodeError:
        return False
    if _MISUSED_MARK.search(text):
        return False
    for part in re.split(f"[{_MARKS}]", text):
        lower = unicodedata.normalize("NFC", part.replace("İ", "i").lower())
        accented = {letter for letter in lower if not letter.isascii()}
        if accented and (_MISPLACED.search(lower) or not any(accented <= set(each) for each in _ALPHABETS)):
            return False
        # A capital after a small letter, as in "SociŽtŽ", or before one in mid-word, as in "BŠr".
        for place, letter in enumerate(part[1:], 1):
            beside = part[place - 1] + part[place + 1 : place + 2]
            if letter.isupper() and not letter.isascii() and not beside.isupper() and letter != "É":
                return False
    return True


def check_western(chunks: Iterable[bytes]) -> None:
    """For a file that is not UTF-8, and whose sender has named no code page."""
    words: set[bytes] = set()
    lines, doubtful = 1, None
    for chunk in chunks:
        if not chunk.isascii():
            _refuse_garbled(chunk, lines)
            fresh = {word for word in set(chunk.translate(_SPACED).split()) if not word.isascii()} - words
            for word in sorted(fresh)[: max(_MOST_WORDS - len(words), 0)]:
                words.add(word)
                if not _reads_well(word, WESTERN) and any(_reads_well(word, each) for each in LATIN):
                    found = lines + _lines_before(chunk, chunk.index(word)), word
                    doubtful = min(doubtful or found, found)
        lines += _lines_before(chunk, len(chunk))
    if doubtful:
        line, word = doubtful
        rivals = [each for each in LATIN if _reads_well(word, each)]
        best = max(rivals, key=lambda rival: sum(_reads_well(each, rival) for each in words))
        message = (
            f"Line {line} seems to be in another code page: {word.decode(WESTERN, 'replace')[:60]!r} would be"
            f" {word.decode(best)[:60]!r} in {best} ({LATIN[best]}). Save the file as UTF-8, or give its encoding."
        )
        raise Refusal("unreadable", message)


def _lines_before(chunk: bytes, place: int) -> int:
    return max(chunk.count(b"\n", 0, place), chunk.count(b"\r", 0, place))


def _refuse_garbled(chunk: bytes, line: int) -> None:
    causes = {
        _OTHER_SCRIPT: "is in a code page other than Windows-1252. Save the file as UTF-8, or give its encoding",
        _UTF8_LETTER: "is in UTF-8, but other text is not. Save the whole file as UTF-8",
    }
    for pattern, cause in causes.items():
        if found := pattern.search(chunk):
            raise Refusal("unreadable", f"Line {line + _lines_before(chunk, found.start())} {cause}.")


def declared(head: bytes) -> str | None:
    """The code page that an XML declaration names. Files that say Latin-1 are Windows-1252 in practice."""
    found = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]{1,30})", head)
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
    except LookupError:
        return None
    known = {codecs.lookup(each).name: each for each in CODE_PAGES} | {"iso8859-1": WESTERN, "shift_jis": "cp932"}
    return known.get(name)
