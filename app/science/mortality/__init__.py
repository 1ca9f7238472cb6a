"""Siler hazards by age and sex, with male dispersal (Barthold et al. 2016)."""
