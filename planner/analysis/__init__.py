"""What can be worked out from a study or a design: its status, verdict, result and forecasts."""
