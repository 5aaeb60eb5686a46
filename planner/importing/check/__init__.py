"""Step 3: say what is doubtful about the subjects that were read, or ask. Nothing is changed."""
