"""A profile counts a sequenced fragment once, in files that prove to be mates."""

import os
import threading

import numpy as np
import pytest
from cases import write_fastq
from communities import genome, index_of, pairs_from
from conftest import run_obikmer

import obikmer_core as obk

COVERAGES = {"common": 3, "middle": 0.5, "rare": 0.2}


@pytest.fixture(scope="module")
def genomes():
    return {label: genome(np.random.default_rng(number), 600_000) for number, label in enumerate(COVERAGES)}


@pytest.fixture(scope="module")
def index(genomes, tmp_path_factory):
    return index_of(tmp_path_factory.mktemp("libraries"), genomes)


@pytest.fixture(scope="module")
def mates(genomes):
    strains = [(genomes[label], coverage) for label, coverage in COVERAGES.items()]
    return pairs_from(np.random.default_rng(7), strains, duplicated=1 / 7)


@pytest.fixture
def files(mates, tmp_path):
    return [write_fastq(tmp_path / f"s_R{number}.fq", reads) for number, reads in enumerate(mates, 1)]


def error_of(rows):
    found = {row.genome: row.abundance for row in rows}
    return sum(abs(found.get(label, 0) - x / sum(COVERAGES.values())) for label, x in COVERAGES.items())


def profile(index, *inputs, **options):
    with obk.collect_messages() as messages:
        return index.profile(*inputs, **{"label": "s", **options}), messages


def test_overlaps_and_duplicates_count_once(index, files):
    rows, messages = profile(index, paired=files)
    assert error_of(rows) < 0.02 and not messages
    assert error_of(profile(index, paired=files, dedup=False)[0]) > 0.1


def test_every_way_to_give_mates(index, mates, files, tmp_path):
    expected = index.profile(paired=files)
    (tmp_path / "sheet.csv").write_text("sample,fq1,fq2\ns,s_R1.fq,s_R2.fq\n")
    records = zip(*(file.read_text().splitlines(keepends=True)[1::4] for file in files), strict=True)
    mixed = tmp_path / "mixed.fq"
    mixed.write_text(
        "".join(f"@r{n}\n{read}+\n{'I' * 150}\n" for n, pair in enumerate(records) for read in pair)
    )
    assert profile(index, samples=tmp_path / "sheet.csv", label=None) == (expected, [])
    assert profile(index, files) == (expected, [])
    assert profile(index, mixed, interleaved=True) == (expected, [])
    assert profile(index, paired=files, dedup=True) == (expected, [])
    (message,) = profile(index, mixed)[1]
    assert "--interleaved" in message.text and not message.is_warning


def spoil(file, fault):
    lines = file.read_text().splitlines(keepends=True)
    if fault == "shorter":
        del lines[-400:]
    elif fault == "empty":
        lines = []
    elif fault == "a late name":
        lines[-4] = "@other\n"
    else:
        lines[::4] = [f"@x{number}y\n" for number in range(len(lines) // 4)]
    file.write_text("".join(lines))


@pytest.mark.parametrize("fault", ["shorter", "empty", "a late name", "all names"])
@pytest.mark.parametrize("spoilt", [0, 1])
def test_files_that_are_not_mates_are_pooled(index, files, fault, spoilt, monkeypatch):
    monkeypatch.setattr("obikmer_core.superkmers.fragment_scatter._BLOCK_BYTES", 100_000)
    spoil(files[spoilt], fault)
    rows, messages = profile(index, paired=files)
    assert rows == profile(index, paired=files, dedup=False)[0]
    assert sum("not mates" in message.text and message.is_warning for message in messages) == 1
    assert profile(index, paired=files, dedup=True)[0][0].genome == "common"


def test_pipes_that_are_not_mates_are_pooled_too(index, files, tmp_path):
    spoil(files[1], "shorter")
    pipes = [tmp_path / "one", tmp_path / "two"]
    for pipe, file in zip(pipes, files, strict=True):
        os.mkfifo(pipe)
        threading.Thread(target=pipe.write_bytes, args=[file.read_bytes()], daemon=True).start()
    call = "profile", index.path, "--label", "s", "--paired"
    assert run_obikmer(*call, *pipes).stdout == run_obikmer(*call, *files, "--no-dedup").stdout


def test_single_reads_lose_their_duplicates_only_if_asked(index, files):
    plain, once = (profile(index, files[0], dedup=dedup)[0] for dedup in (None, True))
    assert plain == profile(index, files[0], dedup=False)[0]
    assert error_of(once) < 0.04 < error_of(plain)


def test_amplicons_get_a_warning(index, mates, tmp_path):
    files = [write_fastq(tmp_path / f"{number}.fq", reads[:5] * 100) for number, reads in enumerate(mates)]
    assert any("--no-dedup" in message.text for message in profile(index, paired=files)[1])
