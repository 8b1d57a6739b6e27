"""The kinds of result: a module for each, with its entry in the config, its files, and its jobs and their keys."""
