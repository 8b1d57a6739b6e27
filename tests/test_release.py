"""What the user docs of a release show keeps working. `fixtures/released.txt` is its record, and loses no line."""

import ast

import pytest
import release_surface
from cases import write_fasta
from conftest import ROOT

import obikmer_core as obk

RELEASED = set((ROOT / "tests/fixtures/released.txt").read_text().splitlines())
TEXT = "ACGTTGCATGCCGATAGCTAGGCTTCAAGTCATTGACC"
# By the group of options that each passes on. They get an index, a FASTA file and a free path.
CALLS = {
    "build": ("settings", lambda index, reads, out, **given: obk.build(reads, out, **given)),
    "superkmer": ("settings", lambda index, reads, out, **given: obk.superkmer(reads, out, **given)),
    "query": ("query", lambda index, reads, out, **given: obk.query(index, reads, out, **given)),
    "Index.query": ("query", lambda index, reads, out, **given: index.query(TEXT, **given)),
    "filter": ("filter", lambda index, reads, out, **given: obk.filter(index, out, **given)),
    "dump": ("filter", lambda index, reads, out, **given: obk.dump(index, out, **given)),
    "unitig": ("filter", lambda index, reads, out, **given: obk.unitig(index, out, **given)),
    "regions": ("filter", lambda index, reads, out, **given: obk.regions(index, reads, out, **given)),
    "profile": ("profile", lambda index, reads, out, **given: obk.profile(index, reads, out, **given)),
    "Index.kmers": ("filter", lambda index, reads, out, **given: list(index.kmers(**given))),
}


def breaches(facts):
    """The released facts that are gone, and what released calls would now have to give."""
    lost = {fact for fact in RELEASED - facts if not fact.startswith(("option ", "required "))}
    words = [fact.split() for fact in RELEASED]
    callers = {f"{fact[1]}:" for fact in words if fact[0] == "command"}
    callers |= {f"{fact[1]}():" for fact in words if fact[0] in ("name", "keyword")}
    callers |= {f"{fact[1]}.{fact[2]}():" for fact in words if fact[0] == "member"}
    demands = {fact for fact in facts - RELEASED if fact.startswith("required ")}
    return sorted(lost | {fact for fact in demands if fact.split()[1] in callers})


def test_nothing_released_is_lost():
    assert breaches(release_surface.facts()) == []


def test_a_loss_or_a_new_demand_is_a_breach_and_an_addition_is_not(monkeypatch):
    monkeypatch.setattr(obk, "stats", lambda index, *, spectrum=False, genome=None, detail=False: None)
    assert breaches(release_surface.facts() | {"command new", "required new: --flag"}) == []
    monkeypatch.setattr(obk, "stats", lambda detail, index, spectrum=False, genome=None: None)
    monkeypatch.delattr(obk.Index, "labels")
    assert breaches(release_surface.facts() - {"rule queries"}) == [
        "argument stats 0 index",
        "member Index labels",
        "required stats(): detail",
        "rule queries",
    ]


def test_only_what_the_user_docs_show_is_recorded():
    words = release_surface.words_of_user_docs()
    shown = ["rule all", "variable OBIKMER_CPU", "member Index labels", "member QueryOptions keep_short"]
    hidden = ["rule tidy", "variable OBIKMER_RUN", "member QueryOptions check", "member UsageError exit_code"]
    assert [fact for fact in shown + hidden if release_surface.is_shown(fact, words)] == shown


@pytest.mark.parametrize("name", CALLS)
def test_the_released_options_are_still_taken(name, cases, tmp_path):
    group, call = CALLS[name]
    recorded = (fact.split(" ", 3) for fact in RELEASED if fact.startswith(f"option {group} "))
    options = {option: ast.literal_eval(value) for _, _, option, value in recorded}
    assert len(options) >= 4
    given = cases("counts").index, write_fasta(tmp_path / "reads.fa", [TEXT]), tmp_path / "out"
    with pytest.raises(obk.UsageError, match="never_released"):
        call(*given, **options, never_released=1)
    call(*given, **options)
