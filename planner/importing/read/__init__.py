"""Step 2: follow the plan. A cell that does not fit it is a problem, and nothing is guessed."""
