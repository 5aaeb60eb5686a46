"""Step 1: make the plan. Every guess about a file is made here, and none anywhere else."""
