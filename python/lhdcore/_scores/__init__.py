"""Measures of a design from any tool."""
