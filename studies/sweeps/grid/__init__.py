"""From what a user wrote to a checked grid of cases."""
