"""Each option of each command, declared once for the command line, Python and the config."""
