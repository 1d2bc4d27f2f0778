"""The public calls. Each checks its arguments, solves, and returns a `Result`."""
