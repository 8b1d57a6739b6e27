"""Write the config's schema for editors: python scripts/make_config_schema.py workflow/schemas/config.schema.yaml"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import yaml

from obikmer_core.workflow.config import config_schema

HEAD = "# Written by scripts/make_config_schema.py. Edit obikmer_core/options or obikmer_core/workflow instead.\n"


def schema_text() -> str:
    without_aliases = json.loads(json.dumps(config_schema()))
    return HEAD + yaml.safe_dump(without_aliases, sort_keys=False, default_flow_style=None, width=110)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(schema_text())
