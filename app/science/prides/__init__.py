"""Both sexes, lion by lion, in prides and coalitions, in steps of a month."""
