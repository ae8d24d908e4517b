"""Elastic measures, their kernels and searches, and users' own distances."""
