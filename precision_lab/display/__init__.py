"""What all output shares: the terminal, progress, the style of figures, pages and saving."""
