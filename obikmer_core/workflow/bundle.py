"""Where the Snakefile, scripts, profiles and example are: in the installed package, or around it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

IS_CHECKOUT = not (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "bundled"
SNAKEFILE = ROOT / "workflow" / "Snakefile"
SCHEMAS = ROOT / "workflow" / "schemas"
PROFILES = ROOT / "workflow" / "profiles"
TEMPLATES = ROOT / "workflow" / "templates"
SCRIPTS = ROOT / "scripts"
EXAMPLE = ROOT / "config"
ENVIRONMENT = str(ROOT / "envs" / "obikmer.yaml")
