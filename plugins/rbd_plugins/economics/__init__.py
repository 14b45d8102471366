"""What a plant costs over its life."""
