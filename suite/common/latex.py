"""Escaping text for LaTeX."""

import re
import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_REPLACEMENTS = {
    **{special: f"\\{special}" for special in "&%$#_"},
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",  # BibTeX counts braces even after a backslash.
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "\u2212": r"\ensuremath{-}",
    "\u2264": r"\ensuremath{\leq}",
    "\u2265": r"\ensuremath{\geq}",
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): rf"\ensuremath{{\{name}}}"
        for name in _GREEK.split()
    },
}


def as_latex(text: str) -> str:
    """Escape text so that LaTeX prints it as it is, on one line. Letters of other scripts need XeLaTeX or LuaLaTeX."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", text)).split())
    return re.sub("-(?=-)", "-{}", "".join(_REPLACEMENTS.get(character, character) for character in line))
