"""What each bundled model for print learns from, and for how long."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bundling.prose import BRACKETS, DIGITS, MARKS, Prose
from bundling.spelling import before_1918, with_long_s


class Recipe(NamedTuple):
    texts: Sequence[tuple[Prose, float]]  # with their shares of the rendered pages
    fonts: str  # one that is named twice sets twice the pages
    pages: int
    scans: Mapping[str, float]  # the shares of kinds of scanned lines; the rest are rendered
    parent: str | None  # the model whose encoder it starts from
    minutes: float
    units: int  # it reads so many of the commonest
    order: int  # of the language model: lower where a unit is a whole syllable
    script: str = "generic"

    @property
    def shares(self) -> dict[str, float]:
        """The share of each kind of line in training."""
        return {"rendered": 1 - sum(self.scans.values()), **self.scans}

    @property
    def own_scans(self) -> set[str]:
        """The kinds of scans that are in its own script, and so count for its units and text."""
        return {kind for kind, share in self.scans.items() if share > 0.1}


# These set the Latin words, digits and signs that a page's own font lacks.
COMPANIONS = """OldStandard-Regular OldStandard-Italic texgyreschola-regular texgyretermes-regular
texgyretermes-italic cmunrm cmunti JunicodeTwoBeta-Regular EBGaramond08-Regular"""
_ROMAN = """texgyreschola-regular texgyreschola-italic texgyreschola-bold texgyretermes-bold
texgyrebonum-regular texgyrepagella-regular texgyrepagella-italic texgyreheros-regular
texgyreheroscn-bold OldStandard-Regular OldStandard-Bold cmunrm cmunbx Century-Catalogue
EBGaramond12-Regular EBGaramond12-Italic JunicodeTwoBeta-Italic LinLibertine_R CharisSIL-Regular
GoudyBookletter1911 LindenHill Fanwood NotoSerif-Regular NotoSans-Regular DejaVuSerif
@im-fell-english @im-fell-english:400-italic @im-fell-dw-pica @im-fell-double-pica
@im-fell-french-canon @libre-caslon-text @libre-caslon-text:400-italic @libre-baskerville
@libre-baskerville:400-italic @libre-bodoni @libre-bodoni:400-italic @sorts-mill-goudy
@playfair-display:700-normal @oswald:500-normal @special-elite @courier-prime @cutive-mono
GNUTypewriter cmuntt DejaVuSans PTS55F cmunss texgyreheros-regular texgyreadventor-regular
NotoSans-Regular @mukta @catamaran"""
_BLACKLETTER = "@unifrakturmaguntia " * 6 + "@unifrakturcook:700-normal Blankenburg_UNZ1A"
_GREEK = """GFSPorson GFSPorson GFSPorson GFSPorson GFSDidot GFSDidot GFSDidotBold GFSDidotClassic
GFSBaskerville GFSBodoniClassic GFSOlga GFSOlga GFSSolomos GFSGazis GFSArtemisia GFSNeohellenic
OldStandard-Regular OldStandard-Regular OldStandard-Italic OldStandard-Italic OldStandard-Bold
EBGaramond12-Regular EBGaramond12-Italic GentiumPlus-Regular GentiumPlus-Italic GalSILR
LinLibertine_R cmunrm cmunti NotoSerif-Regular @cardo @tinos"""
_CYRILLIC = """OldStandard-Regular OldStandard-Regular OldStandard-Regular OldStandard-Italic
OldStandard-Bold cmunrm cmunrm cmunti cmunbx cmunssdc cmunss cmuntt PTF55F PTF55F PTF56F PTF75F
PTS55F PTN77F LinLibertine_R LinLibertine_RB LinLibertine_RI EBGaramond12-Regular NotoSerif-Regular
NotoSerifDisplay-Bold NotoSans-Bold DejaVuSerif DejaVuSerifCondensed-Bold GNUTypewriter @oranienbaum
@alice @literata @tinos @tinos:700-normal @prata @yeseva-one @oswald:600-normal @playfair-display"""
_ARABIC = """Amiri-Regular Amiri-Regular Amiri-Regular Amiri-Bold Scheherazade-Regular
Scheherazade-Regular Scheherazade-Regular Scheherazade-Bold Lateef-Regular Lateef-Light Lateef-Bold
NotoNaskhArabic-Regular NotoNaskhArabic-Regular NotoNaskhArabic-Bold NotoSansArabic-Regular
Harmattan-Regular @markazi-text @mirza @katibeh @aref-ruqaa @scheherazade-new
@scheherazade-new:600-normal @vazirmatn @ibm-plex-sans-arabic @parastoo @parastoo @alyamama"""
# Lohit's classical font alone has the ligatures that books used until 1978.
_TAMIL = (
    "Lohit-Tamil-Classical " * 7
    + """Lohit-Tamil NotoSerifTamilSlanted-Regular
NotoSerifTamilSlanted-Regular NotoSerifTamilSlanted-Regular NotoSerifTamilSlanted-Bold
NotoSerifTamil-Regular NotoSerifTamil-Regular NotoSerifTamil-Bold NotoSansTamil-Regular
MeeraInimai-Regular @kavivanar @kavivanar @catamaran @mukta-malar @hind-madurai @pavanam"""
)
_TELUGU = """Lohit-Telugu NotoSansTelugu-Regular NotoSerifTelugu-Regular NotoSerifTelugu-Bold Gidugu
Gurajada Gurajada Mandali-Regular NATS NTR Peddana-Regular Peddana-Regular PottiSreeramulu
Ramaraja-Regular SreeKrushnadevaraya SreeKrushnadevaraya Suravaram Suravaram SyamalaRamana
TenaliRamakrishna-Regular TenaliRamakrishna-Regular TimmanaRegular mallanna ramabhadra suranna
suranna @tiro-telugu @tiro-telugu @tiro-telugu @tiro-telugu:400-italic"""
_KANNADA = """Lohit-Kannada Lohit-Kannada Lohit-Kannada NotoSerifKannada-Regular
NotoSerifKannada-Regular NotoSerifKannada-Regular NotoSerifKannada-Bold NotoSansKannada-Regular
NotoSansKannada-Bold Navilu @anek-kannada @baloo-tamma-2"""
_DEVANAGARI = (
    "@tiro-devanagari-sanskrit " * 5
    + """@tiro-devanagari-sanskrit:400-italic
@tiro-devanagari-marathi @tiro-devanagari-marathi AnnapurnaSIL-Regular AnnapurnaSIL-Regular
AnnapurnaSIL-Bold Aksharyogini2Normal Lohit-Devanagari NotoSansDevanagari-Regular
NotoSerifDevanagari-Regular NotoSerifDevanagari-Regular NotoSerifDevanagari-Bold @martel @eczar
@halant @sumana @sahitya @sahitya @jaini @laila @mukta @inknut-antiqua"""
)

_GUILLEMETS = {"«»": 0.012, "()": 0.008, "[]": 0.003}
_GERMAN_QUOTES = {"„“": 0.014, "()": 0.008, "[]": 0.001}
_LONG_S = Prose("eng", respell=lambda word, _: with_long_s(word))
_GREEK_MARKS = {",": 0.08, ".": 0.07, "·": 0.015, ";": 0.012, ":": 0.025, "—": 0.006}
_GREEK_MARKS |= {".—": 0.006, "...": 0.004}
_RUSSIAN = Prose(
    "rus", MARKS | {" —": 0.01}, _GUILLEMETS | _GERMAN_QUOTES, signs="№№§*%/", english=0.01
)
_NASKH = Prose(
    "ara",
    {"،": 0.06, ".": 0.04, ":": 0.025, "؛": 0.006, "؟": 0.005, "!": 0.004, " -": 0.004},
    _GUILLEMETS | {"()": 0.015, "[]": 0.006},
    ("٠١٢٣٤٥٦٧٨٩",) * 4 + (DIGITS,),
    "*/",
    english=0.01,
    breaks_words=False,
)
_SANSKRIT = Prose(
    "san",
    {
        ",": 0.03,
        " ।": 0.07,
        " ॥": 0.015,
        ".": 0.008,
        ";": 0.012,
        "?": 0.003,
        "!": 0.002,
        "—": 0.006,
    },
    BRACKETS,
    ("०१२३४५६७८९",) * 3 + (DIGITS,),
    "*=",
    english=0.01,
)
_SOME_PRINT = {"print": 0.03}  # the only real paper and ink that these models see


def _dravidian(language: str, zero: str) -> list[tuple[Prose, float]]:
    digits = (DIGITS,) * 4 + ("".join(chr(ord(zero) + n) for n in range(10)),)
    marks, quotes = MARKS | {"?": 0.012, "!": 0.01}, BRACKETS | {"“”": 0.025, "‘’": 0.015}
    return [(Prose(language, marks, quotes, digits, "*=/—", english=0.015), 1)]


RECIPES = {
    "latin": Recipe(
        [
            (Prose("eng"), 0.33),
            (Prose("eng", entries=0.7), 0.3),
            (_LONG_S, 0.03),
            (Prose("fra", brackets=_GUILLEMETS), 0.08),
            (Prose("deu", brackets=_GERMAN_QUOTES), 0.06),
            *((Prose(code), 0.05) for code in ("ita", "spa", "por", "nld")),
        ],
        f"{_ROMAN} {COMPANIONS}",
        pages=2600,
        scans={"print": 0.3, "typescript": 0.15},
        parent=None,
        minutes=18,
        units=150,
        order=5,
    ),
    "fraktur": Recipe(
        [(_LONG_S._replace(language="deu", brackets=_GERMAN_QUOTES, signs="*†§&"), 1)],
        _BLACKLETTER,
        pages=300,
        scans={"blackletter": 0.7, "print": 0.06},
        parent="latin",
        minutes=6,
        units=105,
        order=5,
    ),
    "greek": Recipe(
        [
            (Prose("grc", _GREEK_MARKS, signs="*=†§", english=0.06), 0.4),
            (Prose("grc", _GREEK_MARKS, signs="*==†§", english=0.6, citations=4), 0.5),
            (Prose("ell", _GREEK_MARKS, _GUILLEMETS, signs="*%", english=0.02), 0.1),
        ],
        _GREEK,
        pages=1300,
        scans={"print": 0.1},
        parent="latin",
        minutes=10,
        units=260,
        order=5,
    ),
    "cyrillic": Recipe(
        [
            *((_RUSSIAN._replace(respell=before_1918), 0.5), (_RUSSIAN, 0.36)),
            *((_RUSSIAN._replace(language=code), 0.07) for code in ("ukr", "bul")),
        ],
        _CYRILLIC,
        pages=1000,
        scans=_SOME_PRINT,
        parent="latin",
        minutes=6,
        units=165,
        order=5,
    ),
    "arabic": Recipe(
        [(_NASKH, 0.65), (_NASKH._replace(language="fas", digits=("۰۱۲۳۴۵۶۷۸۹",)), 0.35)],
        _ARABIC,
        pages=1600,
        scans=_SOME_PRINT,
        parent="latin",
        minutes=9,
        units=150,
        order=5,
        script="right-to-left",
    ),
    "tamil": Recipe(
        _dravidian("tam", "௦"), _TAMIL, 900, _SOME_PRINT, "latin", 12, 260, 4, script="tamil"
    ),
    "telugu": Recipe(
        _dravidian("tel", "౦"), _TELUGU, 1500, _SOME_PRINT, "tamil", 13, 750, 4, script="telugu"
    ),
    "kannada": Recipe(
        _dravidian("kan", "೦"), _KANNADA, 900, _SOME_PRINT, "telugu", 5, 480, 4, script="kannada"
    ),
    "devanagari": Recipe(
        [(_SANSKRIT, 0.8), (_SANSKRIT._replace(language="hin"), 0.2)],
        _DEVANAGARI,
        pages=1200,
        scans=_SOME_PRINT,
        parent="latin",
        minutes=9,
        units=700,
        order=4,
        script="devanagari",
    ),
}
