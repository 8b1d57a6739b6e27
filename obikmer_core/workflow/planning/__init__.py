"""Compare what a project asks for with the receipts on disk, and pack the difference into jobs."""
