"""The models: NumPy, SciPy, Numba and plain parameter objects. No HTTP, SQL or Celery."""
