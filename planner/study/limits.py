"""What a study can hold."""

MAX_OBSERVATIONS = 250_000
MAX_ARMS = 8
MAX_REPLICATES = 1_000  # values of one subject in one arm
MAX_VARIABLES = 50  # besides the outcome, the baseline and the stratum
MAX_MAGNITUDE = 1e50  # its sixth power is still a float
