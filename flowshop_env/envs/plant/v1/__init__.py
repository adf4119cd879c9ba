"""The `-v1` environments, in which an action is one pair of a shortlist."""
