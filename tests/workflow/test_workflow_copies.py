"""A run changes neither the original of a project that was copied as links, nor what is write-protected."""

import os
import shutil
import subprocess

import pytest
from cases import files_of
from conftest import COMMAND
from workflow_projects import Project, random_bases

import obikmer_core as obk
from obikmer_core.workflow import project as projects
from obikmer_core.workflow.config import load_config

RESULTS = {"distances": ["jaccard"], "filters": {"a": {"ingroup": "clade=a"}}}
# Root may write to any file, unless it gives that right up.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("original"), **RESULTS)
    project.run()
    return project


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_run_in_a_copy_made_of_links(link, original, tmp_path):
    before = files_of(original.output)
    copy = Project(tmp_path, distances=["jaccard"])
    shutil.copytree(original.output, copy.output, copy_function=link)
    copy.write(copy.rows[0], random_bases("other", 2000))
    copy.run()
    assert files_of(original.output) == before
    assert obk.Index(copy.output / "index").genomes[0].n_kmers > 1900
    assert not (copy.output / "filters").exists()


@pytest.mark.parametrize("place", ["index", "work", "filters", "filters/a", "distances", "work/partitions"])
def test_a_link_to_another_run_s_folder_is_refused_and_one_to_a_new_folder_is_not(place, original, tmp_path):
    copy = Project(tmp_path / "copy", **RESULTS)
    link = copy.output / place
    link.parent.mkdir(parents=True)
    link.symlink_to(original.output / place)
    with pytest.raises(obk.ObikmerError, match="this is a link"):
        projects.Project(load_config([copy.save()]))
    link.unlink()
    (tmp_path / "scratch").mkdir()
    link.symlink_to(tmp_path / "scratch")
    projects.Project(load_config([copy.save()]))


def test_a_link_to_an_index_is_refused(original, tmp_path):
    copy = Project(tmp_path / "copy")
    copy.output.mkdir()
    (copy.output / "index").symlink_to(shutil.copytree(original.output / "index", tmp_path / "shared"))
    with pytest.raises(obk.ObikmerError, match="this is a link"):
        projects.Project(load_config([copy.save()]))


@pytest.mark.skipif(AS_USER and not shutil.which("setpriv"), reason="needs setpriv, as root")
def test_protected_results_stay(original, tmp_path):
    copy = Project(tmp_path, distances=["jaccard"])
    shutil.copytree(original.output, copy.output)
    protected = [copy.output / "filters/a/explain.tsv", copy.output / "index/manifest.json"]
    protected[0].chmod(0o444)

    def run():
        return subprocess.run(
            [*AS_USER, *COMMAND, "run", copy.save(), "-T", "1"], capture_output=True, text=True
        )

    done = run()
    assert (done.returncode, "explain.tsv, but it is write-protected" in done.stderr) == (0, True)
    protected[1].chmod(0o444)
    before = files_of(copy.output / "index")
    copy.write(copy.rows[0], random_bases("other", 2000))
    done = run()
    assert (done.returncode, "write-protected" in done.stderr.lower()) == (1, True)
    assert files_of(copy.output / "index") == before and protected[0].exists()
