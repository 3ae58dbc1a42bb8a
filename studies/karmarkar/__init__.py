"""The paper's study: its problems, runs and their traces, audits of its lemmas, and its table."""
