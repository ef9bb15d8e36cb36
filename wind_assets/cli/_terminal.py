"""Text for the terminal."""

import textwrap

_WIDTH, _NO_BREAK = 100, "\N{NO-BREAK SPACE}"


def wrapped(text: str, indent: str) -> list[str]:
    """Wrap each paragraph of the text into lines. A date or a temperature is never split."""
    wrapper = textwrap.TextWrapper(_WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    paragraphs = text.replace(" °C", f"{_NO_BREAK}°C").splitlines()
    return [line.replace(_NO_BREAK, " ") for paragraph in paragraphs for line in wrapper.wrap(paragraph)]
