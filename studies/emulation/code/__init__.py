"""A user's code: whose it is, where its source is, and how that is rewritten."""
