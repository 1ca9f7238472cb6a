"""`pedigree-abundance` and `pedigree-design`: counting animals by the parents they reveal."""
