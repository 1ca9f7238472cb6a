"""Parentage from genotypes, and abundance from a pedigree (Creel and Rosenblatt 2013)."""
