"""Everyday jobs with known answers, run on default settings; scripts/robustness is the command."""
