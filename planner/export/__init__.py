"""Blocks and data, written in each format."""
