"""Measuring and checking the back ends on made-up data."""
