"""The comparison tests."""
