"""`viability`: will the population stay above its threshold?"""
