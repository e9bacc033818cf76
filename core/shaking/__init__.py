"""Shaking at the bedrock and at the ground surface."""
