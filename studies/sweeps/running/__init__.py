"""Runs the cases that a study still lacks, on local processes or a cluster."""
