"""All reading and printing of numbers and lists."""
