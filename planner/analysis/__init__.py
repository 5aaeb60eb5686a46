"""What a study or a set of data shows: its status, its result and its forecasts."""
