"""The two-stage model as a mixed-integer linear program."""
