"""A damaged index gives a clear error or the right answer, and `verify` finds the damage."""

import itertools
import random
import shutil
import struct

import numpy as np
import pytest
from cases import build, dna, files_of, write_fasta
from fuzz import driver, fuzz_index
from fuzz.fuzz_index import COMMANDS, answer, header_words, is_accepted, read_fields, reseal, seal_manifest

import obikmer_core as obk
from obikmer_core.kernels.rows.row_codec import RowTable
from obikmer_core.partition.packed_arrays import pack
from obikmer_core.partition.row_tables import decode_rows, spread_rows
from obikmer_core.store.old_formats import converted_rows

TEXT = dna(random.Random(0), 70)


@pytest.fixture
def index(tmp_path):
    """Small, but with every kind of section."""
    genomes = {"g0": [TEXT], "g1": [TEXT[20:], TEXT[:40]]}
    return build(tmp_path / "index", genomes, hybrid=True, with_counts=True, minimizer_size=25).path


def files_in(index):
    return sorted(path for path in index.rglob("*") if path.is_file())


def test_verify_finds_any_flipped_byte(tmp_path):
    index = build(tmp_path / "index", {"g": [TEXT[:33]]}, hybrid=True, n_bits=0).path
    for file in files_in(index):
        content = file.read_bytes()
        with open(file, "r+b", buffering=0) as stream:
            for place, byte in enumerate(content):
                stream.seek(place)
                stream.write(bytes([byte ^ 1 << place % 8]))
                with pytest.raises(obk.ObikmerError, match=file.name):
                    obk.verify(index, threads=1)
                stream.seek(place)
                stream.write(bytes([byte]))
    obk.verify(index)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_that_needs_a_damaged_file_names_it(command, index, tmp_path):
    reads = write_fasta(tmp_path / "reads.fa", [TEXT])
    right, named = answer(command, index, reads, tmp_path), 0
    for file in files_in(index):
        content = file.read_bytes()
        file.write_bytes(content[:-20] + bytes([content[-20] ^ 1]) + content[-19:])
        given = answer(command, index, reads, tmp_path)
        assert given == right or given.path == str(file)
        named += given != right
        file.write_bytes(content)
    assert named >= (2 if command == "stats" else 3)


@pytest.mark.parametrize("size", [None, 0, 1, -2, 10**5])
def test_a_missing_short_or_long_file_is_found_on_opening(size, index):
    for file in files_in(index):
        content = file.read_bytes()
        file.unlink()
        if size is not None:
            file.write_bytes(content[:size].ljust(size, b"\0"))
        for opener in (obk.Index, obk.stats, obk.verify):
            with pytest.raises(obk.ObikmerError, match=file.name):
                opener(index)
        file.write_bytes(content)


def test_verify_names_each_damaged_file(index, obikmer):
    first, second, spectra = files_in(index / "data")
    assert obikmer("verify", index).stdout == ""
    first.unlink()
    spectra.write_bytes(spectra.read_bytes()[::-1])
    lines = obikmer("verify", index, "-T", 2, status=1).stderr.splitlines()
    assert sorted(line.split(": ")[2] for line in lines) == [str(first), str(spectra)]
    second.write_bytes(first.name.encode().ljust(second.stat().st_size))
    assert len(obikmer("verify", index, "-T", 1, status=1).stderr.splitlines()) == 3


def test_a_newer_format_asks_for_an_upgrade(index):
    (index / "manifest.json").write_text('{"format": "obikmer-index", "format_version": 99, "other": []}')
    with pytest.raises(obk.ObikmerError, match=r"version 99 is newer.*upgrade"):
        obk.Index(index)


def test_a_file_damaged_after_opening(index):
    opened = obk.Index(index)
    shutil.rmtree(index / "data")
    for use in (lambda: opened.query(TEXT), opened.distance, opened.spectra, lambda: list(opened.kmers())):
        with pytest.raises(obk.ObikmerError, match="data/"):
            use()


def with_word(content, place, word):
    return content[:place] + struct.pack("<q", word) + content[place + 8 :]


@pytest.mark.parametrize("word", [-1, 2**27, 2**62])
@pytest.mark.parametrize("length", [0, 31, 70])
def test_no_header_word_is_believed_for_its_checksum(length, word, tmp_path):
    """With one k-mer or none, arrays have width 0, and their sizes no longer bound the counts."""
    index = build(tmp_path / "index", {"g": [TEXT[:length]]}, hybrid=True, n_bits=0).path
    (content,) = [
        fuzz_index.body_of(data) for name, data in files_of(index).items() if name.endswith(".part")
    ]
    for place in [0, *header_words(content)]:
        reseal(index, 0, lambda _, place=place: with_word(content, place, word))
        assert not is_accepted(index), place
    reseal(index, 0, lambda _: content)
    assert is_accepted(index)


@pytest.mark.parametrize(
    "change",
    [
        lambda fields: fields["genomes"][0].update(label="g1"),
        lambda fields: fields["genomes"][0].update(total_count=10**400),
        lambda fields: fields["genomes"][0].update(n_kmers=1),
        lambda fields: fields["genomes"].pop(),
        lambda fields: fields["params"].update(evidence="exact"),
        lambda fields: fields["params"].update(evidence_bits=9),
        lambda fields: fields["params"].update(stored_kmer_size=30),
        lambda fields: fields["params"].update(with_counts=False),
        lambda fields: fields["partitions"].reverse(),
        lambda fields: fields["partitions"][0].__setitem__(0, "../manifest.json"),
        lambda fields: fields.update(format_version=0),
        lambda fields: fields.update(format_version=1),
        lambda fields: fields.update(format_version=2),
        lambda fields: fields.update(seating=[1, 0]),
        lambda fields: fields.update(seating=[0, 0]),
        lambda fields: fields.update(seating=[0, 1.0]),
        lambda fields: fields.pop("seating"),
    ],
)
def test_a_manifest_must_agree_with_itself_and_its_files(change, index):
    fields = read_fields(index)
    seal_manifest(index, fields)
    assert is_accepted(index)
    change(fields)
    seal_manifest(index, fields)
    assert not is_accepted(index)


@pytest.mark.parametrize(
    "spectra",
    [
        b"[[]]",
        b"[[],[[1,-1]]]",
        b'[[],[["1",2]]]',
        b"[[],[[1.5,2]]]",
        b"7",
        pytest.param(b"[" * 10**5, id="deep"),
    ],
)
def test_malformed_spectra(spectra, index):
    reseal(index, None, lambda _: spectra)
    assert not is_accepted(index)


def naive_row(data, n_columns):
    """The values of a row of format 1 with a bitmap and counts of a byte each, or None if it is malformed."""
    count, first, *counts = data
    columns = [column for column in range(8) if first >> column & 1]
    if count == len(columns) == len(counts) > 0 and max(columns) < n_columns and all(counts):
        return [counts[columns.index(column)] if column in columns else 0 for column in range(n_columns)]
    return None


@pytest.mark.parametrize("n_columns", [1, 3, 8])
def test_exactly_the_sound_rows_of_format_1_are_accepted(n_columns):
    """Among all short rows, so that two faults cannot make up for each other."""
    for length in range(2, 6):
        for data in itertools.product([0, 1, 2, 3, 9], repeat=length):
            content = np.array([*data, *bytes(8)], np.uint8)
            table = RowTable(1, n_columns, True, pack(np.array([0, length]), 8), content)
            try:
                (decoded,) = spread_rows(
                    decode_rows(converted_rows(table, "file")), np.arange(n_columns)
                ).tolist()
            except obk.DamagedIndexError:
                decoded = None
            assert decoded == naive_row(data, n_columns), data


def test_a_short_fuzzing_run(tmp_path):
    assert set(driver.run(fuzz_index.check, 0, range(300), tmp_path)) == {"plain", "refused", "accepted"}
