"""A run names the true cause of a failure, and gives advice that holds in a workflow."""

import ast
import os
import re

import pytest
from conftest import ROOT
from workflow_projects import Project

from obikmer_core.workflow import failures as failure_module
from obikmer_core.workflow.failures import failures
from obikmer_core.workflow.index_config import as_keys

NO_SPACE = "No space left on device; free some disk space"
SBATCH = "SLURM sbatch failed. The error message was 'too long'.\n    sbatch call:\n        sbatch -t 9\n"
TRACEBACK = "InputFunctionException in rule tidy: Error:   OSError: [Errno {}] Some text{} Traceback: File"


@pytest.mark.parametrize(
    ("log", "record", "complaint", "reason", "free", "expected"),
    [
        ("", None, "", SBATCH, 1e9, r"never started: SLURM .*'too long' \(log: .*/logs/snakemake.log\)$"),
        ("", None, "", "", 1e9, "never started; Snakemake's messages say why$"),
        ("text", "[]", "", "status is: 'TIMEOUT'.", 1e9, r"stopped, .*'TIMEOUT' \(log: .*/job.log\)$"),
        ("text", '["bad genome"]', "", "status is: 'FAILED'", 0, r"failed: bad genome \(log: "),
        ("", "", "", "", 1e9, NO_SPACE),
        ("", None, "", "", 0, NO_SPACE),
        ("done", None, "Error in rule publish_report", "", 0, NO_SPACE),
        ("done", None, TRACEBACK.format(28, ""), "", 1e9, f"^[^ ]*: {NO_SPACE} and run again$"),
        ("done", None, TRACEBACK.format(13, ": '/a b'"), "", 1e9, "^/a b: Permission denied; check the"),
        ("done", None, "another complaint", "", 1e9, "^another complaint$"),
    ],
)
def test_the_cause_of_a_failure(tmp_path, monkeypatch, log, record, complaint, reason, free, expected):
    monkeypatch.setattr(failure_module, "free_disk", lambda path: free)
    (tmp_path / "logs/run").mkdir(parents=True)
    (tmp_path / "logs/run/job.log").write_text(log)
    if record is not None:
        (tmp_path / "logs/run/job.errors").write_text(record)
    (line,) = failures(tmp_path, "run", complaint, {"job.log": reason})
    assert re.search(expected, line)


def test_no_advice_is_to_annotate_an_index_of_the_workflow():
    """That of a merge is about the indexes of `merge_with`, which are the user's."""
    folders = ("genomes", "queries", "profiles", "exports", "formats", "distances")
    sources = (file for folder in folders for file in (ROOT / "obikmer_core" / folder).glob("*.py"))
    trees = (ast.parse(file.read_text()) for file in sources if file.name != "merging.py")
    texts = (node.value for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    advice = [text for text in texts if re.search("(with|run) `obikmer annotate", str(text))]
    assert len(advice) > 5
    assert [text for text in map(as_keys, advice) if re.search("obikmer annotate(?! COPY)", text)] == []


def test_a_dry_run_needs_no_home_and_reads_one_file_of_a_profile(tmp_path):
    project = Project(tmp_path)
    profile = tmp_path / "mine"
    profile.mkdir()
    (profile / "config.v8+.yaml").write_text("executor: local\n")
    for unread in ("config.yaml", "profile.old.yaml", "config.v99+.yaml"):
        (profile / unread).write_text("executor: cluster-generic\n")
    variables = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "reads_1.fq/cache")}
    assert "index the genomes" in project.run("-n", "--profile", profile, env=variables).text
