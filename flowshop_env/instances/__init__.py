"""Instances as plain data: no shop model is known here."""
