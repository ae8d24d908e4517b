"""Deciding which cases are held out together."""
