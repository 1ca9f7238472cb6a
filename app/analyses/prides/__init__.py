"""`prides`: both sexes, lion by lion, for trophy quotas, infanticide and inbreeding."""
