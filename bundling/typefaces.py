"""The fonts of each bundled model for print. One that is listed twice sets twice the pages."""

import sys
from pathlib import Path

from ocrpipe.train.fonts.font import FontFile

_FOLDERS = (Path("/usr/share/fonts"), Path("/usr/share/texmf/fonts"))
_NAMES = {
    "latin": """
        texgyreschola-regular texgyreschola-regular texgyreschola-italic texgyreschola-bold
        texgyretermes-regular texgyretermes-italic texgyretermes-bold texgyrebonum-regular
        texgyrepagella-regular texgyrepagella-italic texgyreheros-regular texgyreheros-bold
        texgyrecursor-bold OldStandard-Regular OldStandard-Regular OldStandard-Italic
        OldStandard-Bold cmunrm cmunrm cmunti cmunbx cmuntt BaskervaldADFStd
        BaskervaldADFStd-Italic Century-Catalogue EBGaramond12-Regular EBGaramond08-Regular
        EBGaramond12-Italic JunicodeTwoBeta-Regular JunicodeTwoBeta-Italic LinLibertine_R
        LinLibertine_DR CharisSIL-Regular GoudyBookletter1911 LindenHill Fanwood
        NotoSerif-Regular NotoSans-Regular DejaVuSerif LiberationSerif-Regular
    """,
    # Lohit's classical font alone has the ligatures that books used until 1978.
    "tamil": """
        Lohit-Tamil-Classical Lohit-Tamil-Classical Lohit-Tamil-Classical Lohit-Tamil-Classical
        Lohit-Tamil NotoSerifTamilSlanted-Regular NotoSerifTamilSlanted-Regular
        NotoSerifTamilSlanted-Bold NotoSerifTamil-Regular NotoSerifTamil-Bold
        NotoSansTamil-Regular NotoSansTamil-Bold MeeraInimai-Regular FreeSerif FreeSerif
        TAMu_Kadampari TAMu_Kalyani TAMu_Kalyani TAMu_Maduram TSCu_Paranar TSCu_paranarb
        TSCu_Times TSCu_Comic Samyak-Tamil
    """,
    "telugu": """
        Pothana2000 Pothana2000 vemana2000 Lohit-Telugu NotoSansTelugu-Regular
        NotoSerifTelugu-Regular NotoSerifTelugu-Bold Gidugu Gurajada Gurajada Mandali-Regular
        NATS NTR Peddana-Regular Peddana-Regular PottiSreeramulu Ramaraja-Regular
        SreeKrushnadevaraya SreeKrushnadevaraya Suravaram Suravaram SyamalaRamana
        TenaliRamakrishna-Regular TimmanaRegular mallanna ramabhadra suranna suranna
    """,
    # GNU FreeFont is left out: HarfBuzz does not join its ra to the consonant before.
    "devanagari": """
        chandas1-2 chandas1-2 chandas1-2 nakula nakula sahadeva sahadeva AnnapurnaSIL-Regular
        AnnapurnaSIL-Bold Aksharyogini2Normal kalimati samanata Gargi Sarai Lohit-Devanagari
        NotoSansDevanagari-Regular NotoSerifDevanagari-Regular NotoSerifDevanagari-Bold
        Samyak-Devanagari
    """,
}


def fonts_of(model: str) -> list[FontFile]:
    """Open the fonts of the bundled `model`, or exit with the names of those not installed."""
    installed = {path.stem: path for top in _FOLDERS for path in sorted(top.rglob("*.[ot]tf"))}
    names = _NAMES[model].split()
    if missing := sorted(set(names) - installed.keys()):
        sys.exit(f"Fonts are missing: {', '.join(missing)}. Install bundling/debian-packages.txt.")
    return [FontFile.open(installed[name]) for name in names]
