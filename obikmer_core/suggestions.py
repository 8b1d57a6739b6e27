"""What a mistyped word was probably meant to be."""

from __future__ import annotations

from collections.abc import Collection, Iterable

_SHORTEST_ABBREVIATION = 3
_MOST_COMPARED = 500


def closest(word: object, choices: Iterable[str]) -> str | None:
    """The choice that `word` abbreviates or most resembles, if any does. Case and leading dashes do not count."""
    import difflib  # only a mistake pays for it

    typed = _plain(str(word))
    spellings = {_plain(choice): choice for choice in choices}
    if len(typed) >= _SHORTEST_ABBREVIATION:
        if longer := [spelling for spelling in spellings if spelling.startswith(typed)]:
            return spellings[min(longer, key=len)]
    close = difflib.get_close_matches(typed, _shortlist(typed, spellings), n=1)
    return spellings[close[0]] if close else None


def suggest(word: object, choices: Iterable[str], otherwise: str) -> str:
    """The remedy for a word that is none of `choices`."""
    meant = closest(word, choices)
    return otherwise if meant is None else f"did you mean {meant!r}?"


def nearest(word: object, choices: Iterable[str], plural: str) -> str:
    """As `suggest`, for choices that are few enough to be listed when none is near."""
    choices = list(choices)
    return suggest(word, choices, f"the {plural} are {', '.join(choices) or 'none'}")


def _plain(word: str) -> str:
    return word.casefold().lstrip("-").replace("_", "-")


def _shortlist(typed: str, spellings: Collection[str]) -> list[str]:
    """Those that hold most of its runs of three letters: difflib is slow on the labels of a large index."""
    runs = {typed[start : start + 3] for start in range(len(typed) - 2)}
    ranked = sorted(spellings, key=lambda spelling: sum(map(spelling.__contains__, runs)), reverse=True)
    return ranked[:_MOST_COMPARED]
