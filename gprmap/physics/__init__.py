"""Waves, water models and the layered full-wave model: arrays in, arrays out."""
