"""Watching targets whose routes are known (Caillouet, Giroire and Razafindralambo)."""
