"""Read a GFA file along its paths, if its segments alone would lose the k-mers that span its links."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ..errors import ObikmerError
from ..formats.streams import Stream
from ..jit import I64, U8
from ..kernels.parse import gfa_links
from ..kernels.parse.characters import NEWLINE
from ..kernels.parse.gfa_links import (
    LEAST_OVERLAP,
    MOST_OVERLAP,
    N_KMERS,
    N_LOST,
    N_PATHS,
    N_SEGMENTS,
    GfaText,
)
from ..runtime.files import Bytes, naming
from .signatures import FASTA, GFA

_MOST_LOST = 0.01
_CHUNK_BYTES = 1 << 20


@contextmanager
def along_paths(content: Stream, k: int, complements: U8) -> Iterator[tuple[str, Stream]]:
    """The format and the content to parse. Links and paths come last, so the text waits in a temporary file."""
    with tempfile.TemporaryFile() as copy:
        with naming(tempfile.gettempdir()):
            while chunk := content.read(_CHUNK_BYTES):
                copy.write(chunk)
            copy.write(b"\n")
            copy.flush()
            text = np.asarray(np.memmap(copy, np.uint8, "c"))
        survey = _survey(GfaText(text, np.empty(0, np.int64)), k)
        if not _loses_much(survey[N_LOST], survey):
            yield GFA, Stream.of_chunks(iter([text[:-1].data]), content.name)
            return
        if not survey[N_PATHS]:
            raise _refusal(survey[N_LOST], survey, "it has no paths to read them along", content.name)
        if survey[LEAST_OVERLAP] != survey[MOST_OVERLAP]:
            raise _refusal(survey[N_LOST], survey, "their overlaps differ", content.name)
        graph = GfaText(text, np.zeros(gfa_links.SEGMENT_WORDS * (2 * survey[N_SEGMENTS] + 1), np.int64))
        gfa_links.list_segments(graph)
        chunks = _spelt(graph, k, int(survey[MOST_OVERLAP]), complements, survey, content.name)
        yield FASTA, Stream.of_chunks(chunks, content.name)


def _survey(graph: GfaText, k: int) -> I64:
    survey = np.zeros(gfa_links.SURVEY_SLOTS, np.int64)
    gfa_links.survey_graph(graph, k, survey)
    return survey


def _loses_much(n_lost: int, survey: I64) -> bool:
    return bool(n_lost > _MOST_LOST * (survey[N_KMERS] + survey[N_LOST]))


def _refusal(n_lost: int, survey: I64, reason: str, name: str) -> ObikmerError:
    return ObikmerError(
        f"about {n_lost / (survey[N_KMERS] + survey[N_LOST]):.0%} of this graph's k-mers span its links, and {reason}",
        path=name,
        remedy="give the sequences that it was made from, or its contigs, or give --raw to read the segments alone",
    )


def _spelt(graph: GfaText, k: int, overlap: int, complements: U8, survey: I64, name: str) -> Iterator[Bytes]:
    def chunks(spell: Callable[[I64, U8], int]) -> Iterator[Bytes]:
        cursor = np.zeros(gfa_links.CURSOR_SLOTS, np.int64)
        out = np.empty(_CHUNK_BYTES, np.uint8)
        while used := spell(cursor, out):
            if used == gfa_links.UNKNOWN_SEGMENT:
                line = np.count_nonzero(graph.text[: cursor[gfa_links.LINE]] == NEWLINE) + 1
                cause = "this path names a segment that the file lacks"
                raise ObikmerError(cause, path=name, place=f"line {line}", remedy="give the whole graph")
            yield out[:used].tobytes()

    yield from chunks(lambda cursor, out: gfa_links.spell_paths(graph, overlap, complements, cursor, out))
    if _loses_much(n_lost := _survey(graph, k)[N_LOST], survey):
        raise _refusal(n_lost, survey, "its paths do not follow these", name)
    yield from chunks(lambda cursor, out: gfa_links.spell_other_segments(graph, cursor, out))
