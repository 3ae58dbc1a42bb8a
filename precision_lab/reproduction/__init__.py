"""What `precision-lab reproduce` prints and draws."""
