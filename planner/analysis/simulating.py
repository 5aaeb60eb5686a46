"""What every forecast and replay shares, so that they give the same figures wherever they show."""

# Not the study's own seed: a copy of a design has another, and must get the same forecast.
SEED = 1
RUNS = 4000  # a coverage to about ± 0.35 points, while the user waits
