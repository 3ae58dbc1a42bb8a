"""The specification, in plain integers. Every faster path must give its bits."""
