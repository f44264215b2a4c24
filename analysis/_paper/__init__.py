"""Redraws Figures 2 to 6 of Wong et al. (2024), arXiv:2405.17754, and checks its claims."""
