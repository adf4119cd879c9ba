"""Problems: an instance with a variant and an objective."""
