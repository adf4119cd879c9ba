"""What scores actions: the compiled scorer, its guide for beam search, and torch modules."""
