"""Guesses a text's code page. The guess is proposed to the user, and never applied automatically."""

import re
from contextlib import suppress

_BYTES_LOOKED_AT = 20_000
_ORDINARY_SHARE = 0.9
_EUROPEAN = ("cp1250", "cp1254", "cp1253", "cp1257", "cp850", "cp852", "mac_roman")
# Each code page, with the ranges of codes that ordinary text in it is made of. On the few words of a header, this
# tells the scripts apart more reliably than letter statistics do.
_ORDINARY = {
    "cp949": ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
    "gb18030": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7FE)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872), (0xA6, 0xDF)),
    "big5": ((0xA140, 0xA3BF), (0xA440, 0xC67E)),
    "cp1251": ((0xC0, 0xFF), (0xA8, 0xB9)),
    "cp866": ((0x80, 0xAF), (0xE0, 0xF1), (0xF8, 0xF8)),
}


def likely_code_page(block: bytes) -> str | None:
    lines = dict.fromkeys(line for line in block[: 50 * _BYTES_LOOKED_AT].split(b"\n")[:-1] if not line.isascii())
    sample = b"\n".join(lines)[:_BYTES_LOOKED_AT]
    sample = sample[: sample.rfind(b"\n")] if len(sample) == _BYTES_LOOKED_AT else sample
    as_utf8 = sample.decode(errors="replace")
    if 2 * as_utf8.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", as_utf8)) and as_utf8.count("\ufffd") < 3:
        return None  # UTF-8 with a damaged byte
    # Other scripts come in whole words; accented Latin letters come one or two at a time.
    if 2 * sum(map(len, re.findall(rb"(?:[\x80-\xff][\x40-\xff]){2,}", sample))) > len(
        re.findall(rb"[\x80-\xff]", sample)
    ):
        shares = {name: _ordinary_share(sample, name) for name in _ORDINARY}
        if shares[best := max(shares, key=shares.__getitem__)] >= _ORDINARY_SHARE:
            return best
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=list(_EUROPEAN)).best()
    return found.encoding if found else None


def _ordinary_share(sample: bytes, encoding: str) -> float:
    with suppress(UnicodeError):
        text = sample.decode(encoding)
        codes = [int.from_bytes(letter.encode(encoding)) for letter in text if not letter.isascii()]
        share = sum(any(low <= code <= high for low, high in _ORDINARY[encoding]) for code in codes) / len(codes)
        # Any bytes decode as Cyrillic or half-width katakana. A wrong guess shows in capitals inside words, or in
        # mostly half-width letters.
        is_jumbled = len(re.findall("[\u0430-\u044f][\u0410-\u042f]", text)) > 0.05 * len(codes)
        is_narrow = encoding == "cp932" and 2 * sum(code < 0x100 for code in codes) > len(codes)
        # Korean shares its codes with Chinese, so a few letters are not enough to choose Korean.
        return 0 if is_jumbled or is_narrow or (encoding == "cp949" and len(set(codes)) < 10) else share
    return 0
