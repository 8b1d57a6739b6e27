"""The steps that the command line runs on threads and the workflow runs as jobs."""
