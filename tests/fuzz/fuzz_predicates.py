"""Random predicates and quorums against a naive model."""

import itertools

from obikmer_core.options.catalogue import QUORUMS
from obikmer_core.options.option import options_of

if __package__:
    from . import driver
else:
    import driver

from obikmer_core.errors import UsageError
from obikmer_core.genomes.predicates import parse_predicate
from obikmer_core.genomes.quorums import FilterOptions, resolve_quorum
from obikmer_core.runtime.messages import collect_messages
from obikmer_core.store.manifest import Genome

KEYS = ["k", "K", "t", "label", "Label", "é"]
WORDS = ["A", "B", "Bx", "A@r", "B@r", "B@s", "007", "a b", "é", "{x}", "(a+)+", ".*"]
SIGNS = [*"//|=~!$@* \\\n\0\udcff", "\\|", "all", "taxonomy:", "!=", "!~"]
MALFORMED = "malformed"


def random_path(rng):
    start = rng.choice(["", "", "/", "/", "taxonomy:/"])
    return start + "/".join(rng.choices(WORDS[: rng.choice([2, 6, 12])], k=rng.randint(1, 3)))


def with_noise(rng, text):
    while rng.random() < 0.15:
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice([*SIGNS, ""]) + text[at + rng.randint(0, 2) :]
    return text


def random_predicate(rng):
    if rng.random() < 0.15:
        return with_noise(rng, rng.choice(["*", "all"]))
    choices = [random_path(rng) + rng.choice(["", "", "$"]) for _ in range(rng.randint(1, 3))]
    return with_noise(rng, rng.choice(KEYS) + rng.choice(["=", "!=", "~", "!~"]) + "|".join(choices))


def random_genome(rng):
    meta = {key: with_noise(rng, random_path(rng)) for key in rng.sample(KEYS, rng.randint(0, 5))}
    return Genome(with_noise(rng, random_path(rng)), meta)


def random_options(rng):
    options = {
        name: [random_predicate(rng) for _ in range(rng.randint(0, 2))] for name in ("ingroup", "outgroup")
    }
    for name in FilterOptions._fields[2:-2]:
        if rng.random() < 0.15:
            fraction = rng.choice([rng.randint(0, 11) / 10, rng.randint(0, 7) / 7])
            options[name] = fraction if name.endswith("frac") else rng.randint(0, 5)
    return FilterOptions(**options)


def split_path(path):
    return [part.strip() for part in path.split("/") if part.strip()]


def naive_path_match(pattern, value):
    ranked = value.startswith("taxonomy:")
    have, want = split_path(value.removeprefix("taxonomy:")), split_path(pattern.removesuffix("$"))
    for start, stop in itertools.combinations_with_replacement(range(len(have) + 1), 2):
        if (pattern.startswith("/") and start) or (pattern.endswith("$") and stop < len(have)):
            continue
        if stop - start == len(want) and all(
            wanted == found or (ranked and "@" in found and wanted == found[: found.rindex("@")])
            for wanted, found in zip(want, have[start:stop], strict=True)
        ):
            return True
    return False


def naive_evaluate(text, genome):
    if text.strip() in ("*", "all"):
        return True
    at = next((at for at, char in enumerate(text) if char in "=~"), 0)
    key = text[:at].removesuffix("!").strip()
    choices = [part.replace("\1", "|").strip() for part in text[at + 1 :].replace("\\|", "\1").split("|")]
    if not key or "" in choices:
        return MALFORMED
    if text[at] == "~":
        choices = [choice.removeprefix("taxonomy:") for choice in choices]
        if any(choice[:1] != "/" and not split_path(choice.removesuffix("$")) for choice in choices):
            return MALFORMED
    entries = [("label", genome.label), *genome.meta.items()]
    values = [value.strip() for name, value in entries if name == key]
    values += [value.strip() for name, value in entries if name.lower() == key.lower()]
    if not values:
        return None
    found = any(naive_path_match(c, values[0]) if text[at] == "~" else c == values[0] for c in choices)
    return not found if text[at - 1] == "!" else found


def naive_groups(options, genomes):
    truth = {False: 0, None: 1, True: 2}  # in this order, AND is the minimum and OR the maximum
    inside, outside = [], []
    for column, genome in enumerate(genomes):
        first = [truth[naive_evaluate(text, genome)] for text in options.ingroup]
        second = [truth[naive_evaluate(text, genome)] for text in options.outgroup]
        if (first and min(first) == 2) or not (first or second):
            inside.append(column)
        elif second and max(second) == 2:
            outside.append(column)
    return tuple(inside), tuple(outside)


def naive_allowed(given, special, size):
    """The numbers of genomes that pass, or None where the bounds are an error."""
    if all(bound is None for bound in given):
        given = special
    defaults = (0, size or float("inf"), 0.0, 1.0)
    low, high, low_frac, high_frac = (d if g is None else g for g, d in zip(given, defaults, strict=True))
    if low > high or not 0 <= low_frac <= high_frac <= 1:
        return None
    return [
        n for n in range(size + 1) if not size or (low <= n <= high and low_frac <= n / size <= high_frac)
    ]


def naive_quorum(options, genomes):
    inside, outside = naive_groups(options, genomes)
    allowed = (
        naive_allowed(options[2:6], (None, None, 1.0 if options.ingroup else None, None), len(inside)),
        naive_allowed(options[6:10], (None, 0 if options.outgroup else None, None, None), len(outside)),
    )
    crossed = options.max_total_count is not None and (options.min_total_count or 0) > options.max_total_count
    return None if None in allowed or crossed else (inside, outside, *allowed)


def evaluate(text, genome):
    try:
        return parse_predicate(text).evaluate(genome)
    except UsageError as error:
        assert str(error).isprintable()
        return MALFORMED


def quorum(options, genomes):
    try:
        for name, value in options._asdict().items():
            if value is not None:
                options_of([QUORUMS])[name].check(value)
        with collect_messages():
            found = resolve_quorum(options._replace(allow_unmatched=True), genomes, with_counts=True)
    except UsageError:
        return None
    allowed_in, allowed_out = range(found.min_in, found.max_in + 1), range(found.min_out, found.max_out + 1)
    return found.ingroup, found.outgroup, list(allowed_in), list(allowed_out)


def check(rng, folder):
    genomes = [random_genome(rng) for _ in range(rng.randint(1, 7))]
    options = random_options(rng)
    for text, genome in itertools.product([*options.ingroup, *options.outgroup], genomes):
        expected = naive_evaluate(text, genome)
        assert evaluate(text, genome) == expected, (text, genome)
        if expected == MALFORMED:
            assert quorum(options, genomes) is None, options
            return MALFORMED
    found = quorum(options, genomes)
    assert found == naive_quorum(options, genomes), (options, genomes)
    return "resolved" if found else "refused"


if __name__ == "__main__":
    driver.main(check)
