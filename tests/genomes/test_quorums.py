import json

import pytest

from obikmer_core.errors import UsageError
from obikmer_core.genomes.quorums import UNBOUNDED, FilterOptions, Quorum, resolve_quorum
from obikmer_core.options.catalogue import QUORUMS
from obikmer_core.options.option import options_of
from obikmer_core.runtime import messages
from obikmer_core.store.manifest import Genome

GENOMES = [
    Genome("a", {"species": "x", "site": "north"}),
    Genome("b", {"species": "x", "site": "south"}),
    Genome("c", {"species": "x"}),
    Genome("d", {"species": "y", "site": "north"}),
    Genome("e", {}),
]


@pytest.fixture(autouse=True)
def show_notices(monkeypatch):
    monkeypatch.setattr(messages, "_quiet", False)


def resolve(genomes=GENOMES, with_counts=True, **options):
    for name, value in options.items():
        options_of([QUORUMS])[name].check(value)
    return resolve_quorum(FilterOptions(**options), genomes, with_counts=with_counts)


def groups(**options):
    return resolve(**options)[:2]


def bounds(**options):
    return resolve(**options)[2:6]


def test_with_no_option_all_genomes_are_the_ingroup_and_every_kmer_passes(capsys):
    assert resolve() == Quorum((0, 1, 2, 3, 4), (), 0, 5, 0, 0, 0, UNBOUNDED, 0)
    assert "warning" not in capsys.readouterr().err


def test_ingroup_predicates_are_anded_and_na_is_not_true():
    assert groups(ingroup=["species=x", "site!=south"]) == ((0,), ())


def test_outgroup_predicates_are_ored_and_true_beats_na():
    assert groups(outgroup=["site=north", "species=x"]) == ((), (0, 1, 2, 3))


def test_the_ingroup_wins_and_its_false_or_na_genomes_may_join_the_outgroup():
    assert groups(ingroup=["site=north"], outgroup=["*"]) == ((0, 3), (1, 2, 4))


def test_one_predicate_may_be_given_as_text():
    assert groups(ingroup="species=y") == ((3,), ())


def test_group_sizes_are_reported(capsys):
    resolve(ingroup=["species=x"], outgroup=["species!=x"])
    assert (
        capsys.readouterr().err == "obikmer: ingroup: 3 genomes; outgroup: 1 genome; in neither: 1 genome\n"
    )


def test_bare_groups_mean_all_of_the_ingroup_and_none_of_the_outgroup():
    assert bounds(ingroup=["species=x"], outgroup=["*"]) == (3, 3, 0, 0)
    assert bounds(ingroup=["*"]) == (5, 5, 0, 0)


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ({"min_count": 0}, (0, 3, 0, 0)),
        ({"max_count": 2}, (0, 2, 0, 0)),
        ({"min_frac": 0.5}, (2, 3, 0, 0)),
        ({"max_frac": 1.0}, (0, 3, 0, 0)),
        ({"min_outgroup_count": 1}, (3, 3, 1, 2)),
        ({"max_outgroup_count": 1}, (3, 3, 0, 1)),
        ({"min_outgroup_frac": 0.0}, (3, 3, 0, 2)),
        ({"max_outgroup_frac": 0.5}, (3, 3, 0, 1)),
        ({"min_total_count": 2}, (3, 3, 0, 0)),
        ({"presence_threshold": 2}, (3, 3, 0, 0)),
    ],
)
def test_any_of_a_groups_four_flags_and_no_other_lifts_its_special_default(option, expected):
    assert bounds(ingroup=["species=x"], outgroup=["*"], **option) == expected


def test_a_minimum_fraction_rounds_up_and_a_maximum_down():
    assert bounds(min_frac=0.3)[:2] == (2, 5)
    assert bounds(max_frac=0.3)[:2] == (0, 1)


@pytest.mark.parametrize(("fraction", "size", "count"), [(0.28, 25, 7), (0.58, 50, 29), (1 / 3, 3, 1)])
def test_a_fraction_that_is_met_exactly_is_inclusive(fraction, size, count):
    genomes = [Genome(str(i), {}) for i in range(size)]
    assert bounds(genomes=genomes, min_frac=fraction, max_frac=fraction)[:2] == (count, count)


def test_counts_and_fractions_both_apply():
    assert bounds(min_count=1, min_frac=0.4, max_count=3, max_frac=0.9)[:2] == (2, 3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_frac": 1.01}, "--min-frac is 1.01"),
        ({"max_frac": -0.1}, "--max-frac is -0.1"),
        ({"min_outgroup_frac": float("nan")}, "--min-outgroup-frac is nan"),
        ({"max_outgroup_frac": 50}, "--max-outgroup-frac is 50"),
        ({"min_count": -1}, "--min-count is -1"),
        ({"max_count": 1.5}, "--max-count is 1.5"),
        ({"presence_threshold": -1}, "--presence-threshold is -1"),
        ({"min_count": 3, "max_count": 2}, "--min-count 3 is above --max-count 2"),
        ({"min_frac": 0.6, "max_frac": 0.5}, "--min-frac 0.6 is above --max-frac 0.5"),
        ({"min_outgroup_count": 1, "max_outgroup_count": 0}, "--min-outgroup-count 1 is above"),
        ({"min_total_count": 9, "max_total_count": 8}, "--min-total-count 9 is above"),
        ({"min_count": 6}, "ingroup's 5 genomes"),
        ({"outgroup": ["species=y"], "min_outgroup_count": 2}, "outgroup's 1 genome"),
        ({"outgroup": ["species"]}, "no operator"),
    ],
)
def test_wrong_options_are_refused_before_any_message(options, cause, capsys):
    with pytest.raises(UsageError, match=cause):
        resolve(**options)
    assert capsys.readouterr().err == ""


def test_an_empty_group_rejects_nothing_and_its_size_is_no_ground_for_an_error(capsys):
    assert bounds(ingroup=["species=y", "site=south"], min_count=4, min_outgroup_frac=1.0) == (0, 0, 0, 0)
    said = capsys.readouterr().err
    assert "the ingroup is empty" in said and "species: x, y; site: north, south" in said
    assert "--min-count has nothing to apply to" in said
    assert "--min-outgroup-frac has nothing to apply to" in said
    assert "the outgroup is empty" not in said


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"ingroup": ["*"], "outgroup": ["species=x"]}, "every genome that it matches is in the ingroup"),
        ({"outgroup": ["*"], "max_frac": 0.5}, "--max-frac has nothing to apply to: no --ingroup"),
        ({"presence_threshold": 3}, "--presence-threshold has nothing to apply to"),
    ],
)
def test_warnings(options, warning, capsys):
    resolve(**options)
    said = capsys.readouterr().err
    assert warning in said and said.count("warning") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"outgroup": ["species=x", "sight=north"]}, "no genome has the key 'sight'"),
        ({"ingroup": ["species=x|z"]}, "'z' matches no genome; the values are 'x', 'y'"),
        ({"ingroup": ["species!=z"]}, "'z' matches no genome"),
        ({"presence_threshold": 1, "min_count": 1, "with_counts": False}, "has no counts"),
        ({"presence_threshold": "auto", "min_count": 1, "with_counts": False}, "has no counts"),
        ({"min_total_count": 6, "with_counts": False}, "no k-mer can pass --min-total-count"),
        ({"min_frac": 0.3, "max_frac": 0.3}, "no k-mer can pass"),
        ({"min_count": 6, "max_count": 9}, "no k-mer can pass"),
    ],
)
def test_what_matches_nothing_is_refused_unless_it_is_allowed(options, cause, capsys):
    with pytest.raises(UsageError, match=cause):
        resolve(**options)
    assert capsys.readouterr().err == ""
    resolve(allow_unmatched=True, **options)
    said = capsys.readouterr().err
    assert cause in said and said.count("warning") == 1


def test_a_quorum_is_json_of_64_bit_integers_and_ignores_labels():
    huge = dict.fromkeys(
        ["min_count", "max_count", "min_total_count", "max_total_count", "presence_threshold"], 10**30
    )
    huge["allow_unmatched"] = True
    quorum = resolve(**huge)
    assert all(type(number) is int and 0 <= number <= UNBOUNDED for number in quorum[2:-1])
    renamed = [genome._replace(label=genome.label * 2) for genome in GENOMES]
    assert json.dumps(quorum) == json.dumps(resolve(renamed, **huge))
