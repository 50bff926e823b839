"""Budgets, local workers and the Dask cluster. Nothing here knows of power flow."""
