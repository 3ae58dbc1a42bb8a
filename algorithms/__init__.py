"""Mathematics on `Array`, written once for every arithmetic."""
