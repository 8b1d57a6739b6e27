"""No command changes what it reads, what its owner has protected, or the original of a copy made of links."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from cases import build, dna, files_of, write_fasta
from conftest import COMMAND
from writers import FILE_WRITERS, INDEX_WRITERS

import obikmer_core as obk

CHANGERS = {
    **{
        name: lambda given, out, write=write: write(given, out, force=True)
        for name, write in INDEX_WRITERS.items()
    },
    "annotate": lambda given, out: obk.annotate(out, rename={"a0": "renamed"}),
}
LINKS = {"soft": os.symlink, "hard": os.link}


@pytest.fixture
def as_user(monkeypatch):
    """Root may write to any file, so `access` is made to answer as it does to others."""
    access = os.access

    def by_mode(path, mode):
        return access(path, mode) and not (mode & os.W_OK and not os.stat(path).st_mode & 0o200)

    monkeypatch.setattr(os, "access", by_mode)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("name", CHANGERS)
def test_a_copy_made_of_links_is_changed_alone(name, link, given, tmp_path):
    shared = shutil.copytree(given / "a", tmp_path / "shared")
    for leftover in (".manifest.json.partial", ".obikmer-lock"):
        (shared / leftover).write_text("of a killed run")
    before = files_of(shared)
    mine = shutil.copytree(shared, tmp_path / "mine", copy_function=LINKS[link])
    plain = shutil.copytree(shared, tmp_path / "plain")
    for folder in (mine, plain):
        CHANGERS[name](given, folder)
    assert files_of(shared) == before
    assert files_of(mine) == files_of(plain)
    assert name == "annotate" or not any(path.is_symlink() for path in mine.rglob("*"))


@pytest.mark.parametrize("name", INDEX_WRITERS)
def test_a_linked_data_folder_is_not_written_to(name, given, tmp_path):
    shared = shutil.copytree(given / "a", tmp_path / "shared")
    (tmp_path / "mine").mkdir()
    for entry in shared.iterdir():
        (tmp_path / "mine" / entry.name).symlink_to(entry)
    with pytest.raises(obk.ObikmerError, match="this is a link"):
        CHANGERS[name](given, tmp_path / "mine")
    CHANGERS["annotate"](given, tmp_path / "mine")
    assert files_of(shared) == files_of(given / "a")


@pytest.mark.parametrize("name", sorted({*INDEX_WRITERS, *FILE_WRITERS} - {"index", "superkmer"}))
def test_the_original_of_a_linked_source_is_no_output(name, given, tmp_path):
    original = shutil.copytree(given, tmp_path / "original")
    linked = shutil.copytree(original, tmp_path / "linked", copy_function=os.symlink)
    with pytest.raises(obk.UsageError):
        if name in INDEX_WRITERS:
            CHANGERS[name](linked, original / "a")
        else:
            FILE_WRITERS[name](linked, next(original.glob("a/data/*.part")))
    assert files_of(original) == files_of(given)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("name", ["query", "summary", "superkmer"])
def test_an_input_is_known_under_any_name(name, link, given, tmp_path):
    """Where letter case is ignored, `Reads.fa` is one more name of the file, as a hard link is here."""
    copy = shutil.copytree(given, tmp_path / "copy")
    LINKS[link](copy / "reads.fa", tmp_path / "other")
    with pytest.raises(obk.UsageError, match="is an input"):
        FILE_WRITERS[name](copy, tmp_path / "other")


@pytest.mark.parametrize(
    "call",
    [
        "annotate a --taxdump dump --dump -o dump/names.dmp",
        "annotate a --csv sheet.csv --dump -o sheet.csv",
        "profile a --samples sheet.csv -o sheet.csv",
        "profile a --samples sheet.csv -o reads.fa --format tsv",
        "regions a reads.fa -o reads.fa",
        "query a reads.fa --reference dump/names.dmp -o dump/names.dmp",
        "query a -o reads.fa < reads.fa",
        "query a reads.fa >> reads.fa",
    ],
)
def test_no_file_that_a_command_reads_is_its_output(call, given, tmp_path):
    copy = shutil.copytree(given, tmp_path / "copy")
    (copy / "dump").mkdir()
    (copy / "dump/names.dmp").write_text("1\t|\troot\t|\t\t|\tscientific name\t|\n")
    (copy / "sheet.csv").write_text("label,path\na0,reads.fa\n")
    before = files_of(copy)
    done = subprocess.run(
        ["sh", "-c", f'"$@" {call}', "sh", *COMMAND], cwd=copy, capture_output=True, text=True
    )
    assert (done.returncode, "is an input" in done.stderr) == (2, True)
    assert files_of(copy) == before


@pytest.mark.parametrize("name", FILE_WRITERS)
def test_a_protected_result_stays(name, given, tmp_path, as_user):
    (tmp_path / "out").write_text("precious")
    (tmp_path / "out").chmod(0o444)
    with pytest.raises(obk.ObikmerError, match="Permission denied"):
        FILE_WRITERS[name](given, tmp_path / "out")
    assert files_of(tmp_path) == {"out": b"precious"}


@pytest.mark.parametrize("protected", ["manifest.json", "data/*.part"])
@pytest.mark.parametrize("name", CHANGERS)
def test_a_protected_index_stays_and_its_linked_copy_may_change(name, protected, given, tmp_path, as_user):
    shared = shutil.copytree(given / "a", tmp_path / "shared")
    next(shared.glob(protected)).chmod(0o444)
    mine = shutil.copytree(shared, tmp_path / "mine", copy_function=os.symlink)
    CHANGERS[name](given, mine)
    assert os.access(mine / "manifest.json", os.W_OK)
    if (name, protected) != ("annotate", "data/*.part"):  # which it does not touch
        with pytest.raises(obk.ObikmerError, match="Permission denied"):
            CHANGERS[name](given, shared)
    assert files_of(shared) == files_of(given / "a")


@pytest.mark.parametrize("name", [".DS_Store", "._data", "Thumbs.db", "data/.DS_Store"])
def test_a_file_browser_s_own_file_leaves_a_folder_empty(name, given, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    assert INDEX_WRITERS["index"](given, tmp_path).labels == ["reads"]
    assert (tmp_path / name).exists()


@pytest.mark.parametrize(("command", "threads"), [("query", 1), ("query", 2), ("regions", 2)])
def test_an_index_that_is_cut_under_a_reader_gives_one_line(command, threads, tmp_path):
    text = dna(random.Random(0), 100_000)
    index = build(tmp_path / "index", {"g": [text]}, n_bits=0)
    reads = write_fasta(tmp_path / "reads.fa", [text] * 200).read_bytes()
    call = [*COMMAND, command, index, "--quiet", "-T", str(threads), "-o", os.devnull]
    environment = os.environ | {"OBIKMER_BLOCK_BYTES": "100000"}
    with subprocess.Popen(call, stdin=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as reader:
        reader.stdin.write(
            reads
        )  # far more than a pipe and the batches in hand hold, so the partition is mapped
        next(Path(index).glob("data/*.part")).write_bytes(b"")
        (line,) = reader.communicate(reads)[1].decode().splitlines()
    assert reader.returncode == 1
    assert line.startswith(f"obikmer: error: {index.path}: the index changed while it was read")
