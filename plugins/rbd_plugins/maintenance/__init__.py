"""Replacement by age, repairs that do not renew, and spare parts."""
