"""The model in words, its equations, and the notices."""

from .section import Section, always

SECTION = Section("methods", "Methods", applies=always)
