"""What a study can hold."""

MAX_OBSERVATIONS = 250_000
MAX_MAGNITUDE = 1e50  # its sixth power is still a float
