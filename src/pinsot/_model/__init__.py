"""What the other layers pass around: a problem, its settings, a run, an answer and a result."""
