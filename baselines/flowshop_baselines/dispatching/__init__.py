"""Methods for plants, online or not: rules, a search over each machine's order, and replanning."""
