"""Step 4: tell what a file adds to a study, what the study holds, and where the two differ."""
