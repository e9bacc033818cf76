"""The message catalogue: one file a topic, every entry in Japanese and English."""
