"""Train from fonts: typeset a text, degrade it like print, and note where each unit went."""
