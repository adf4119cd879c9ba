"""The batched core for plants, online or not."""
