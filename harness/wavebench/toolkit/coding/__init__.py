"""Entropy coding: the range coder, bit planes and zerotrees."""
