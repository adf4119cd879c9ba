"""What any problem has, whichever engine runs it: a variant, an objective and options."""
