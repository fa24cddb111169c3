"""Learn from fonts: set a text in them, wear it like print, and read off where each unit went."""
