"""Measurements of codecs and baselines."""
