"""Scalers, channel selectors and feature selectors. They are fitted inside each fold."""
