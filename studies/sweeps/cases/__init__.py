"""One case: what names it, what is kept of it, and how it travels to a worker."""
