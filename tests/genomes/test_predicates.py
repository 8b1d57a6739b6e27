import pytest
from fuzz import driver, fuzz_predicates

from obikmer_core.errors import UsageError
from obikmer_core.genomes.predicates import describe_metadata, groups_by_key, parse_predicate
from obikmer_core.store.manifest import Genome

TAXONOMY = "taxonomy:/Plantae@kingdom/Betula@genus/nana"


def matching(text, genomes):
    return [
        column for column, genome in enumerate(genomes) if parse_predicate(text, genomes).evaluate(genome)
    ]


def holds(text, value):
    return parse_predicate(text).evaluate(Genome("g", {"key": value}))


@pytest.mark.parametrize("text", ["*", "all", " * "])
def test_the_wildcard_holds_without_any_metadata(text):
    assert parse_predicate(text).evaluate(Genome("g", {})) is True


@pytest.mark.parametrize(("value", "equal"), [("a", True), ("b", True), ("ab", False), ("A", False)])
def test_equality_is_with_one_of_the_values_and_inequality_with_none(value, equal):
    assert holds("key=a|b", value) is equal
    assert holds("key!=a|b", value) is not equal


@pytest.mark.parametrize(
    ("pattern", "path", "expected"),
    [
        ("/A/B", "/A/B", True),
        ("/A/B", "/A/B/C", True),
        ("/A/B", "/A/Bx", False),
        ("/A/B", "/Z/A/B", False),
        ("/A/B", "/A", False),
        ("/A/B/", "A/B", True),
        ("/", "/A", True),
        ("B", "/A/B/C", True),
        ("B", "B", True),
        ("B", "/A/Bx/xB", False),
        ("B/C", "/A/B/C/D", True),
        ("B/C", "/B/x/C", False),
        ("B/C", "/B/B/C", True),
        ("B$", "/A/B", True),
        ("B$", "/A/B/C", False),
        ("B$", "/B/A/B", True),
        ("/A/B$", "/A/B", True),
        ("/A/B$", "/A/B/A/B", False),
        ("/Z|C$", "/A/C", True),
        ("/Z|C$", "/A/C/Z", False),
        (".*", "/A", False),
        ("Betula", TAXONOMY, True),
        ("/Plantae/Betula/nana$", TAXONOMY, True),
        ("Betula@genus/nana", TAXONOMY, True),
        ("taxonomy:/Plantae@kingdom", TAXONOMY, True),
        ("Betula@family", TAXONOMY, False),
        ("nana@species", TAXONOMY, False),
        ("genus", TAXONOMY, False),
        ("Betula@genus", "/Plantae/Betula", False),
        ("me", "/mail/me@home", False),
        ("me@home", "/mail/me@home", True),
        ("B", "A; B; C", True),
        ("/A/B$", "A;B;", True),
        ("/B", "A; B", False),
        ("A; B", "/Z/A/B", True),
        ("A;C", "A;B;C", False),
        ("/A/B$", "d__A;p__B;c__", True),
        ("d__A;p__B", "d__A; p__B; c__C", True),
        ("B@phylum", "d__A;p__B", True),
        ("B@class", "d__A;p__B", False),
        ("c__B", "d__A;p__B", False),
        ("/A$", "d__A", True),
        ("A/B/C/D", "A; B/C; D", True),
        ("C", "A; B/C; D", False),
        ("B", "/A/B;x/C", False),
        ("B;x", "/A/B;x/C", True),
        ("C", "A/B;x/C", True),
        ("B", "/d__A/p__B", False),
        ("B@genus", "taxonomy:/B@genus#5", True),
        ("#5", "taxonomy:/B@genus#5/C@species#56", True),
        ("#5$", "taxonomy:/B@genus#5/C@species#56", False),
        ("#6", "taxonomy:/B@genus#5/C@species#56", False),
        ("B@phylum", "k__A|p__B|c__C", True),
        ("/A/B$", "d:A,p:B", True),
        ("p__B", "k__A|p__B", True),
    ],
)
def test_paths_match_on_whole_segments(pattern, path, expected):
    assert holds(f"key~{pattern}", path) is expected
    assert holds(f"key!~{pattern}", path) is not expected


@pytest.mark.parametrize("operator", ["=", "!=", "~", "!~", "<", "<=", ">", ">="])
def test_a_missing_key_gives_na_with_every_operator(operator):
    assert holds(f"other{operator}1", "a") is None
    assert matching(f"other{operator}1", [Genome("g", {})]) == []


@pytest.mark.parametrize(
    "label", ["007", "NA", "a b", "é/x", "{x}", "$(x)", "a=b", "=1", "~a", "a!=b", "!", "*", "all", "(a+)+$"]
)
def test_label_is_always_a_key_and_values_are_plain_text(label):
    genomes = [Genome("7", {"label": label}), Genome(label, {})]
    assert matching(f"label={label}", genomes) == [1]
    assert matching(f"label!={label}", genomes) == [0]


@pytest.mark.parametrize(
    ("value", "verdicts"),
    [
        ("1.5", (True, True, False, False)),
        ("-3", (True, True, False, False)),
        (" 2.0 ", (False, True, False, True)),
        ("10", (False, False, True, True)),
        ("1e3", (False, False, True, True)),
        *((text, (None,) * 4) for text in ("NA", "nan", "inf", ">32", "0,5", "1_0", "0x1")),
    ],
)
def test_comparisons_are_of_numbers(value, verdicts):
    assert tuple(holds(f"key {sign} 2", value) for sign in ("<", "<=", ">", ">=")) == verdicts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mic=>32", [0]),
        ("mic=<=0.03", [1]),
        ("mic!=>32", [1, 2]),
        ("mic>=2", [2]),
        ("age>5=yes", [0]),
        ("age>5!=yes", [1]),
        ("p<0.05>=1", [1]),
        ("size>=2", [0]),
        ("size>2", [1]),
    ],
)
def test_keys_and_values_may_hold_the_signs_of_comparisons(text, expected):
    genomes = [
        Genome("a", {"mic": ">32", "age>5": "yes", "p<0.05": "0", "size>": "2"}),
        Genome("b", {"mic": "<=0.03", "age>5": "no", "p<0.05": "1", "size": "3"}),
        Genome("c", {"mic": "4"}),
    ]
    assert matching(text, genomes) == expected


def test_spaces_around_keys_and_values_do_not_count():
    assert holds(" key = a b | c ", "a b") is True


def test_a_backslash_keeps_a_bar_in_a_value():
    assert matching(r"label=gi\|12|x", [Genome(label, {}) for label in ("gi", "gi|12", "x")]) == [1, 2]


def test_a_key_in_another_case_serves_only_where_the_exact_one_is_missing():
    genomes = [Genome("a", {"Site": "x"}), Genome("b", {"SITE": "x", "site": "y"})]
    assert matching("site=x", genomes) == [0]
    assert matching("Label=b", genomes) == [1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no operator"),
        ("species", "no operator"),
        ("date>2020-01-01", "no number after >"),
        ("depth<=1|2", "no number after <="),
        ("depth<nan", "no number"),
        (">3", "no key"),
        ("=a", "no key"),
        (" !~a", "no key"),
        ("key=", "empty value"),
        ("key=a||b", "empty value"),
        ("key~a|", "empty value"),
        ("key~$", "no segment"),
    ],
)
def test_a_malformed_predicate_is_refused_with_its_cause(text, cause):
    with pytest.raises(UsageError, match=cause):
        parse_predicate(text)


def test_groups_follow_first_appearance_and_skip_genomes_without_the_key():
    genomes = [Genome("a", {"s": "y"}), Genome("b", {}), Genome("c", {"S": "x"}), Genome("d", {"s": "y"})]
    assert list(groups_by_key("s", genomes).items()) == [("y", [0, 3]), ("x", [2])]
    assert list(groups_by_key("label", genomes)) == ["a", "b", "c", "d"]


def test_metadata_is_described_in_one_bounded_line():
    assert describe_metadata([Genome("a", {"s": "x"}), Genome("b", {"s": "x"})]) == "s: x; label: a, b"
    many = [Genome(f"g{i}", {f"k{key}": "long\n" * 50 + str(i) for key in range(20)}) for i in range(30)]
    line = describe_metadata(many)
    assert len(line) < 3000 and "\n" not in line
    assert "and 24 more" in line and line.endswith("and 13 more keys")


def test_random_predicates_and_quorums_agree_with_the_naive_model(tmp_path):
    outcomes = set(driver.run(fuzz_predicates.check, 0, range(3000), tmp_path))
    assert outcomes == {"malformed", "refused", "resolved"}
