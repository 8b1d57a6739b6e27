"""How often a profile loses, invents or misnames a row, on the grid of `profile_grid.py`, beside sylph."""

from __future__ import annotations

import json
import statistics
import sys
from collections.abc import Callable, Sequence
from typing import Any

from .bench import Bench
from .profiles import install_sylph

Outcome = dict[str, Any]
_KINDS = "assemblies", "skims"


def _is_alone(outcome: Outcome) -> bool:
    return len(outcome["shares"]) == 1


def _is_plain_mixture(outcome: Outcome) -> bool:
    rarer = min(outcome["shares"].values())
    return (
        not _is_alone(outcome)
        and outcome["distance"] >= 0.01
        and rarer >= 0.2
        and rarer * outcome["n_reads"] >= 1000
    )


def _is_one_lost(outcome: Outcome) -> bool:
    return not {row["genome"] for row in outcome["rows"]} >= set(outcome["shares"])


def _is_misnamed(outcome: Outcome) -> bool:
    return any(row["genome"] not in outcome["shares"] and not row["candidates"] for row in outcome["rows"])


def _rate(
    bench: Bench,
    work: str,
    chosen: Sequence[Outcome],
    is_wrong: Callable[[Outcome], bool],
    most: float | None,
) -> None:
    wrong: dict[str, list[bool]] = {method: [] for method in (*_KINDS, "sylph")}
    for outcome in chosen:
        wrong[outcome["method"]].append(is_wrong(outcome))
    texts = {method: f"{method}: {sum(each)} of {len(each)}" for method, each in wrong.items()}
    share = statistics.mean(wrong["assemblies"] + wrong["skims"])
    bench.row(work, "; ".join(map(texts.__getitem__, _KINDS)), texts["sylph"], share, most)


def _mean_error(bench: Bench, work: str, errors: Sequence[float], most: float) -> None:
    sizes = list(map(abs, errors))
    bench.row(
        work, f"{len(sizes)} samples; the largest is {max(sizes):.3g}", "", statistics.mean(sizes), most
    )


def rates(bench: Bench) -> None:
    bench.heading("Profiles of a known truth")
    install_sylph(bench)
    bench.run([sys.executable, "-m", f"{__package__}.profile_grid", bench.sheet.parent, "grid", "report"])
    outcomes = list(map(json.loads, (bench.work / "grid.jsonl").read_text().splitlines()))
    alone = list(filter(_is_alone, outcomes))
    mixed = [each for each in outcomes if not _is_alone(each)]
    absent = [each for each in alone if "absent" in each["shares"]]
    named = [each for each in outcomes if not {"absent", "new strain"} & set(each["shares"])]
    _rate(bench, "One organism: a second row", alone, lambda each: len(each["rows"]) > 1, 0.02)
    _rate(bench, "One organism: no row", alone, lambda each: not each["rows"], None)
    work = "Two, 1% or more apart, the rarer with a fifth and 1,000 reads: one is lost"
    _rate(bench, work, list(filter(_is_plain_mixture, mixed)), _is_one_lost, 0.1)
    _rate(bench, "Any two: one is lost", mixed, _is_one_lost, None)
    _rate(bench, "A wrong name, with no `candidates`", named, _is_misnamed, 0.02)
    _rate(bench, "A species that the index lacks: named, with no `candidates`", absent, _is_misnamed, 0.1)

    known = [
        (each, each["rows"][0])
        for each in alone
        if "ani" in each and each["method"] in _KINDS and each["rows"]
    ]
    ancient = [(each, row) for each, row in known if each["is_ancient"]]
    errors = [(row["damage"] or 0) - each["damage"] for each, row in ancient if each["n_reads"] == 2000]
    _mean_error(bench, "Error of `damage`, from 2,000 reads", errors, 0.04)
    errors = [row["ani"] - each["ani"][each["method"]] for each, row in ancient if row["ani"]]
    _mean_error(bench, "Error of `ani` under damage", errors, 0.4)
    errors = [1 - sum(row["read_fraction"] for row in each["rows"]) for each, _ in known]
    _mean_error(bench, "`read_fraction` of `unexplained` in a pure culture", errors, 0.03)
