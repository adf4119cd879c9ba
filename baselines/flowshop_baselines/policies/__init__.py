"""Any method as a policy in an environment."""
