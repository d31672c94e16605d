"""Siting decisions under conflict."""
