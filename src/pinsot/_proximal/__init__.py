"""The proximal loop: its steps on the whole cost and on a list, its levels and its stopping rules."""
