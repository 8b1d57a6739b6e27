"""Paths in the text of a report."""

import pytest

from obikmer_core.report.hidden_folders import without_folders


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("{home}/project/data/a.fa: line 2", "data/a.fa: line 2"),
        ("{home}/project/../my clinic/b.fa", "../my clinic/b.fa"),
        ("'{home}/my clinic/b.fa' and ({home}/project 2/c.fa)", "'.../b.fa' and (.../c.fa)"),
        ("/usr", ".../usr"),
        ("taxon=/Bacteria/usr/lib, and/or 1/2 / https://usr/lib", None),
    ],
)
def test_paths_lose_their_folders_and_other_text_stays(text, shown, tmp_path):
    for name in ("project", "project 2", "my clinic"):
        (tmp_path / name).mkdir()
    assert without_folders(text.format(home=tmp_path), tmp_path / "project") == (shown or text)
