"""Which Windows code page a file is in, where its words leave no doubt.

Statistical detectors go wrong on the few accented names of a table, and make Kĺrstř of Kårstø. Here a page counts only
if every word that it gives could be a word of one language.
"""

import re
import unicodedata

PAGES = {"cp1252": "Western", "cp1250": "Central European", "cp1257": "Baltic", "cp1251": "Cyrillic", "cp1253": "Greek"}
# The letters beyond ASCII of each language that these pages serve.
_LATIN = (
    "äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "àèéìòù", "áâãàçéêíóôõú", "æøåé", "åäöé", "áéëïóöü", "àçèéíïòóúü",
    "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž",
    "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž",
)  # fmt: skip
_SIGNS = set("\xa0°²³€µ·×–—‘’“”„«»…§№")
_WORD = re.compile(r"[^\W\d_²³µ]+")
_GREEK_ACCENTS = set("άέήίόύώΐΰΆΈΉΊΌΎΏ")
_MOST_WORDS = 2000


def readings(data: bytes) -> dict[str, str]:
    """The text in each page that has all these bytes."""
    found = {}
    for page in PAGES:
        try:
            found[page] = data.decode(page)
        except UnicodeDecodeError:
            continue
    return found


def evident_page(data: bytes) -> str | None:
    if not data.decode("utf-8", "ignore").isascii():
        return None  # UTF-8 with a damaged spot, or a page of Asia
    sample = b" ".join(list(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)))[:_MOST_WORDS])
    sensible = {page: text for page, text in readings(sample).items() if _makes_sense(text)}
    page = next(iter(sensible)) if len(set(sensible.values())) == 1 else None
    return page if page and "\ufffd" not in data.decode(page, "replace") else None


def _makes_sense(text: str) -> bool:
    if any(not sign.isascii() and not sign.isalpha() and sign not in _SIGNS for sign in text):
        return False
    return not re.search(r"[^\W\d_][²³°€§][^\W\d_]", text) and all(map(_could_be_a_word, _WORD.findall(text)))


def _could_be_a_word(word: str) -> bool:
    if word.isascii():
        return True
    scripts = {unicodedata.name(letter).split()[0] for letter in word}
    if len(scripts) > 1 or not (word.isupper() or word[1:] == word[1:].lower()):
        return False
    if scripts == {"GREEK"}:
        accents = sum(letter in _GREEK_ACCENTS for letter in word)
        return "ς" not in word[:-1] and (accents == 1 or (accents == 0 and (word.isupper() or len(word) < 5)))
    if scripts == {"CYRILLIC"}:
        return word[0].lower() not in "ыь" and (len(word) < 4 or bool(set(word.lower()) & set("аеиоуыэюяъіїєёр")))
    accented = {letter for letter in word.lower() if not letter.isascii()}
    has_plain_letters = len(word) < 3 or any(map(str.isascii, word))
    return scripts == {"LATIN"} and has_plain_letters and any(accented <= set(letters) for letters in _LATIN)
