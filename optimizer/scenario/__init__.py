"""The scenario: its frozen model, and reading, checking, expanding and writing it."""
