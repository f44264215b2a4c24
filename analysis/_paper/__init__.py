"""The figures and claims of Wong et al. (2024)."""
